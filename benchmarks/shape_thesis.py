"""Tables 1.1, 3.1 to 3.4 and 3.6 of Brignell (2007), from new simulations, beside the printed values."""

import argparse
from collections import defaultdict

import numpy as np

from commissure import shape
from commissure.shape.covariance import estimate_covariance, project
from commissure.shape.procrustes import centre, plane_rotation
from commissure.shape.weighted import reframe
from commissure.simulate.shapes import RHOMBUS, RHOMBUS_COVARIANCES, brain_slice, normal_shapes

TABLE_1_1 = {
    0.00: (0.0094, 0.0094, 0.0103, 0.0111, 0.0149),
    0.02: (0.0096, 0.0098, 0.0105, 0.0114, 0.0166),
    0.04: (0.0094, 0.0102, 0.0102, 0.0111, 0.0161),
    0.06: (0.0096, 0.0113, 0.0105, 0.0112, 0.0173),
    0.08: (0.0096, 0.0127, 0.0105, 0.0115, 0.0161),
    0.10: (0.0095, 0.0144, 0.0105, 0.0113, 0.0158),
}
TABLES_3 = [
    {"isotropic": (0.431, 1.341, 0.69), "CWMLE": (0.431, 1.341, 0.69)},
    {"isotropic": (0.588, 4.489, 1.412), "CWMLE": (0.596, 3.849, 1.416)},
    {"isotropic": (0.428, 4.472, 0.285), "CWMLE": (0.304, 2.968, 0.217)},
]
ROTATION_VARIANCES = 1e-5, 20, 5
STEPS = 50, 200  # of the printed algorithm; the thesis does not say when it stopped
CHAINS = {
    ("3.4", "conventional"): (0.004, 35.529, 0.703, 0.164, 14.887, 0.983),
    ("3.4", "hybrid"): (0.004, 42.984, 0.699, 0.027, 19.979, 0.502),
    ("3.6", "hybrid"): (0.005, 29.657, 1.197, 0.033, 18.851, 0.278),
}


def show(label: str, ours: np.ndarray, printed: tuple[float, ...], digits: int = 3) -> None:
    cells = (f"{value:.{digits}f} ({theirs})" for value, theirs in zip(ours, printed, strict=True))
    print(f"{label:24}", *cells, sep="  ", flush=True)


def upright(shapes: np.ndarray, midline: np.ndarray) -> np.ndarray:
    """Centre on these points of the midline, and turn their line of best fit onto the y axis."""
    axis = np.linalg.svd(centre(midline))[2][:, 0]
    turn = plane_rotation(np.arctan(axis[:, 0] / axis[:, 1]))
    return (shapes - midline.mean(axis=1, keepdims=True)) @ turn


def registrations(random: np.random.Generator) -> None:
    print("Table 1.1: OPA to the mean, to the circle, on the midline; best fit; end points")
    for distortion, printed in TABLE_1_1.items():
        mean = brain_slice(distortion)
        shapes = mean + random.normal(0, 0.01, (2000, *mean.shape))
        pairs = (shapes, mean), (shapes, brain_slice(0)), (shapes[:, :9], mean[:9])
        fits = [shape.ordinary_procrustes(*pair, scale=False)(shapes) for pair in pairs]
        fits[2] = centre(fits[2]) + mean.mean(axis=0)  # the printed column needs centring on all landmarks
        fits += [upright(shapes, shapes[:, :9]), upright(shapes, shapes[:, [0, 8]])]
        show(
            f"distortion {distortion}",
            ((np.array(fits) - mean) ** 2).sum(axis=(2, 3)).mean(axis=1),
            printed,
            4,
        )


def errors(mean: np.ndarray, covariance: np.ndarray, truth: np.ndarray) -> list[float]:
    projected = project(covariance, mean, scale=False) - project(truth, RHOMBUS, scale=False)
    return [np.linalg.norm(gap) for gap in (mean - RHOMBUS, covariance - truth, projected)]


def likelihoods(samples: int, random: np.random.Generator) -> None:
    print("Tables 3.1 to 3.3: the square root of the mean norm of the error in μ, Σ and Σ*")
    for number, (truth, variance) in enumerate(zip(RHOMBUS_COVARIANCES, ROTATION_VARIANCES, strict=True)):
        found: dict[str, list[list[float]]] = defaultdict(list)
        for _ in range(samples):
            shapes = normal_shapes(RHOMBUS, truth, 130, random)
            results = {"isotropic": shape.generalised_procrustes(shapes, scale=False)}
            options = {"rotation_variance": variance, "scale": False}
            results["CWMLE held out"] = shape.fit_covariance(shapes, **options).shapes
            for steps in STEPS:
                fit = shape.fit_covariance(shapes, iterations=steps, stopping="likelihood", **options)
                results[f"CWMLE {steps} steps"] = fit.shapes
            for name, result in results.items():
                fits = reframe(result.fits, RHOMBUS, scale=False)
                mean = fits.mean(axis=0)
                found[name].append(errors(mean, estimate_covariance(fits - mean, "general"), truth))
        for name, norms in found.items():
            values = np.sqrt(np.mean(norms, axis=0))
            show(f"3.{number + 1} {name}", values, TABLES_3[number][name.split()[0]])
            print(
                " " * 24,
                f"{len(norms)} samples, standard errors",
                np.round(np.std(norms, axis=0) / len(norms) ** 0.5 / (2 * values), 3),
            )


def posteriors(iterations: int, random: np.random.Generator) -> None:
    print(
        "Tables 3.4 and 3.6, one sample: squared errors in μ, Σ, Σ* of the posterior mean, then of the likeliest"
    )
    truth = RHOMBUS_COVARIANCES[2]
    prior = shape.ShapePrior(RHOMBUS, 0.1 * np.eye(8), np.diag(truth.diagonal()))
    shapes = normal_shapes(RHOMBUS, truth, 50, random)
    for (table, method), printed in CHAINS.items():
        if table == "3.6":
            shapes[:7, 1] = shapes[7:12, 3] = np.nan
        found = shape.sample_shapes(
            shapes, prior, method=method, scale=False, iterations=iterations, chains=2, wishart="printed"
        )
        norms = errors(found.means.mean(axis=(0, 1)), found.covariance, truth) + errors(
            *found.likeliest, truth
        )
        show(f"{table} {method}", np.square(norms), printed)
        print(" " * 24, f"largest R-hat {found.summary()['rhat'].max():.2f}, acceptance {found.acceptance}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=100)
    parser.add_argument("--iterations", type=int, default=5000)
    arguments = parser.parse_args()
    generators = np.random.default_rng(2007).spawn(3)
    registrations(generators[0])
    likelihoods(arguments.samples, generators[1])
    posteriors(arguments.iterations, generators[2])
