"""One T1 scan's curved midplane, slice volumes, asymmetry curves and torque measures."""

from commissure.analyses.asymmetry import outputs as names
from commissure.analyses.asymmetry.curves import measure_asymmetry
from commissure.analyses.asymmetry.pictures import curve_section, midplane_section
from commissure.analyses.asymmetry.stored import write_midplane
from commissure.analyses.t1.outputs import REGISTRATION, TEMPLATE_PARTS
from commissure.analyses.t1.steps import read_lesion, scan_grid
from commissure.analyses.t1.stored import read_brain, read_draws
from commissure.anat.cerebrum import tissue_volumes
from commissure.anat.curved import fit_midplane, label_hemispheres
from commissure.io.atomic import write_json
from commissure.io.images.template import read_parts
from commissure.io.images.volumes import write_volume
from commissure.io.landmarks.poses import read_pose
from commissure.io.tables.rows import write_columns
from commissure.pipeline.job import Job, run
from commissure.pipeline.receipts import read_receipt


def main(job: Job) -> None:
    brain, pose, span = read_brain(job.reads), read_pose(job.reads(REGISTRATION)), job.settings.asymmetry.span
    midplane = fit_midplane(brain, pose, lesion=read_lesion(job)) if job.settings.midplane.curved else None
    curves, measures = measure_asymmetry(brain.fraction, pose, midplane, span, read_draws(job.reads))
    found = read_receipt(job.input.brain).measures
    if found["t1"]:
        measures |= tissue_volumes(brain, pose, midplane, read_parts(TEMPLATE_PARTS))

    files = [job.writes(names.CURVE, plane=plane) for plane in curves]
    for curve, file in zip(curves.values(), files, strict=True):
        write_columns(curve, file)
    write_json(measures, job.writes(names.MEASURES))
    if midplane:
        grid = scan_grid(job)
        labels = brain.on_grid_of(grid.blank, label_hemispheres(brain.fraction, pose, midplane))
        write_volume(labels, job.writes(names.HEMISPHERES), like=grid)
        write_midplane(midplane, job.writes(names.MIDPLANE))

    job.measure(torque=measures, unfit=found["unfit"])
    if midplane:
        job.show(midplane_section(brain, pose, midplane, job.reads(names.MIDPLANE), job.figure))
    job.show(curve_section(curves, measures, span, job.figure("asymmetry"), files))


run(main)
