"""How often the 95% intervals of the MCMC registration cover the truth, over simulated rescans.

python benchmarks/anat_coverage.py [RESCANS [FIRST_SEED]]
"""

import sys

import numpy as np

from commissure.anat import extract_brain, register, sample_posterior
from commissure.anat.pose import PARAMETERS
from commissure.io import load_template
from commissure.simulate.heads import simulate_head


def main(rescans: int = 250, first_seed: int = 3000) -> None:
    template, model = load_template()
    covered, errors, widths = [], [], []
    for seed in range(first_seed, first_seed + rescans):
        rng = np.random.default_rng(seed)
        head = simulate_head(angles=rng.normal(0, 8, 3), shift=rng.normal(0, 4, 3), noise=0.05, seed=seed)
        found = register(extract_brain(head.scan, template), model)
        draws = sample_posterior(found, chains=1, draws=600, seed=seed).draws[..., :7]
        lower, upper = np.quantile(draws, [0.025, 0.975], axis=(0, 1))
        covered.append((lower <= head.pose.parameters) & (head.pose.parameters <= upper))
        errors.append(draws.mean(axis=(0, 1)) - head.pose.parameters)
        widths.append(draws.std(axis=(0, 1)))
        print(f"{len(covered)} rescans: {np.mean(covered):.1%}", file=sys.stderr, flush=True)
    print("parameter  coverage    bias  error SD  posterior SD")
    columns = (
        np.mean(covered, axis=0),
        np.mean(errors, axis=0),
        np.std(errors, axis=0),
        np.mean(widths, axis=0),
    )
    for name, share, bias, spread, width in zip(PARAMETERS, *columns, strict=True):
        print(f"{name:10} {share:8.1%} {bias:7.3f} {spread:9.3f} {width:13.3f}")
    print(f"all        {np.mean(covered):8.1%}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
