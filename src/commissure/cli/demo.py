"""`commissure demo`."""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter, validators

from commissure.cli.options import Cores
from commissure.cli.run import run_study
from commissure.pipeline.environment import job_environment
from commissure.pipeline.launch import Launch
from commissure.pipeline.plan import vet_output
from commissure.settings.loading import validate


def demo(
    output_dir: Path = Path("commissure-demo"),
    /,
    *,
    subjects: Annotated[int, Parameter(validator=validators.Number(gte=4, lte=99))] = 10,
    cores: Cores = None,
) -> int:
    """Simulate a small two-group study with known truth, run it, and compare.

    Parameters
    ----------
    output_dir
        Where the simulated scans and their results go.
    subjects
        How many people to simulate.
    """
    dataset = output_dir.resolve() / f"sourcedata/simulated{subjects}"
    folders = {"input_dir": dataset, "output_dir": output_dir}
    settings = validate(folders | {"analyses": "asymmetry,hrf,voxels", "group.formula": "group"})
    output = vet_output(settings)
    os.environ.update(job_environment(output))

    import pandas as pd

    from commissure.cli.truth import PAGE, write_truth_page
    from commissure.simulate.study import PATIENT_DELAY_S, plan_study, simulate_person

    print(f"Simulating {subjects} people in {dataset}", file=sys.stderr)
    people = plan_study(dataset, subjects)
    with ProcessPoolExecutor(min(cores or os.cpu_count() or 1, 4)) as pool:
        truths = pd.DataFrame(pool.map(partial(simulate_person, dataset), people))
    if status := run_study(settings, Launch(cores)):
        return status
    truths = truths.assign(participant_id=[one.name for one in people], group=[one.group for one in people])
    summary = write_truth_page(output, truths.set_index("participant_id"), PATIENT_DELAY_S)
    print(f"\n{summary.to_string(index=False, float_format='{:.3g}'.format)}\n")
    print(f"Planted and recovered: {output / PAGE}")
    return 0
