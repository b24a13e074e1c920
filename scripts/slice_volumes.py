"""One T1 scan's curved midplane, slice volumes, asymmetry curves and torque measures."""

import numpy as np

from commissure.anat.asymmetry import curve_of, torque_score, upper_brain
from commissure.anat.bands import curve_draws, interval_columns
from commissure.anat.curved import CurvedMidplane, fit_midplane, label_hemispheres
from commissure.anat.extraction import Brain
from commissure.anat.pose import PARAMETERS, Pose
from commissure.anat.torque import torque_measures
from commissure.geometry.sampling import Sampler
from commissure.io.atomic import write_json
from commissure.io.brains import read_brain
from commissure.io.grids import read_grid
from commissure.io.images import write_volume
from commissure.io.midplanes import write_midplane
from commissure.io.outputs import anat as names
from commissure.io.poses import read_pose
from commissure.io.receipts import read_receipt
from commissure.io.rows import read_numbers, write_columns
from commissure.pipeline.job import Job, run
from commissure.pipeline.scans import read_lesion
from commissure.report.anat import midplane_section
from commissure.report.curves import curve_section


def main(job: Job) -> None:
    brain, pose = read_brain(job.reads), read_pose(job.reads(names.REGISTRATION))
    fraction = brain.fraction
    midplane = split_brain(job, brain, pose) if job.settings.midplane.curved else None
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


def split_brain(job: Job, brain: Brain, pose: Pose) -> CurvedMidplane:
    midplane = fit_midplane(brain, pose, lesion=read_lesion(job))
    write_midplane(midplane, table := job.writes(names.MIDPLANE))
    grid = read_grid(job.input.t1w, **job.settings.input)
    labels = brain.on_grid_of(grid.blank, label_hemispheres(brain.fraction, pose, midplane))
    write_volume(labels, job.writes(names.HEMISPHERES), like=grid)
    job.show(midplane_section(brain, pose, midplane, table, job.figure))
    return midplane


run(main)
