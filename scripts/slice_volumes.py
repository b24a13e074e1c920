"""One T1 scan's slice volumes, asymmetry curves and torque measures."""

import numpy as np

from commissure.anat.asymmetry import curve_of, torque_score, upper_brain
from commissure.anat.bands import curve_draws, interval_columns
from commissure.anat.pose import PARAMETERS
from commissure.anat.torque import torque_measures
from commissure.geometry.sampling import Sampler
from commissure.io.atomic import write_json
from commissure.io.brains import read_fraction
from commissure.io.midplanes import read_midplane
from commissure.io.outputs import anat as names
from commissure.io.poses import read_pose
from commissure.io.receipts import read_receipt
from commissure.io.rows import read_numbers, write_columns
from commissure.pipeline.job import Job, run
from commissure.report.curves import curve_section


def main(job: Job) -> None:
    fraction, pose = read_fraction(job.reads), read_pose(job.reads(names.REGISTRATION))
    midplane = read_midplane(job.reads(names.MIDPLANE)) if job.settings.midplane.curved else None
    planes = {"flat": None} | ({"curved": midplane.displacement} if midplane else {})
    span, upper = job.settings.asymmetry.span, upper_brain(Sampler(fraction), pose)
    tables = {plane: curve_of(upper, displacement).columns(span) for plane, displacement in planes.items()}
    measures = {f"torque_{plane}": float(torque_score(table["eta"])) for plane, table in tables.items()}

    if read_receipt(job.input.registration).measures["method"] == "mcmc":
        stored = read_numbers(job.reads(names.DRAWS))
        draws = np.transpose([stored[name] for name in PARAMETERS])
        for plane, etas in zip(
            planes, curve_draws(fraction, pose, draws, list(planes.values())), strict=True
        ):
            tables[plane] |= interval_columns(etas, span)
            limits = np.quantile(torque_score(etas), [0.025, 0.975])
            measures[f"torque_{plane}_lower"], measures[f"torque_{plane}_upper"] = limits

    measures |= torque_measures(fraction, pose, midplane)
    for plane, table in tables.items():
        write_columns(table, job.writes(names.CURVE, plane=plane))
    write_json(measures, job.writes(names.MEASURES))
    job.measure(torque=measures, unfit=read_receipt(job.input.brain).measures["unfit"])
    files = [job.reads(names.CURVE, plane=plane) for plane in tables]
    job.show(curve_section(tables, measures, span, job.figure("asymmetry"), files))


run(main)
