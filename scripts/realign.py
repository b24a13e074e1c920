"""Motion correction, and the mask of the voxels seen throughout."""

import numpy as np

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.findings import realignment_methods
from commissure.analyses.hrf.inputs import files_of
from commissure.analyses.hrf.pictures import draw_motion
from commissure.analyses.hrf.stored import write_arrays
from commissure.errors import InputError
from commissure.func.head_motion import PARAMETERS, framewise_displacement
from commissure.func.realignment import Realigned, realign, why_not_realignable
from commissure.geometry.volume import Volume
from commissure.io.images import bold
from commissure.io.images.volumes import read_voxels, write_volume
from commissure.io.tables import confounds as tables
from commissure.io.tables.rows import write_columns
from commissure.pipeline.job import Job, run
from commissure.report import sections

JERK_MM = 0.5


def main(job: Job) -> None:
    files, hrf = files_of(job.item), job.settings.hrf
    grid = bold.read_bold_grid(job.input.bold, **job.settings.input)
    given = tables.read_confounds(files.confounds()[0], grid.shape[3]) if files.confounds() else {}
    image = read_voxels(grid)
    volumes, mask = np.moveaxis(image.data, 3, 0), None
    for path in files.mask():
        mask = bold.read_bold_mask(path, volumes.shape[1:], image.affine, **job.settings.input)
    first = tables.marked_non_steady(given) if hrf.non_steady_volumes is None else hrf.non_steady_volumes
    if first and len(volumes) - first < bold.FEWEST_VOLUMES:
        raise InputError(
            f"Dropping {first} of {len(volumes)} volumes leaves too few. Lower hrf.non_steady_volumes."
        )

    done = files.is_derivative or "motion" in hrf.preprocessed
    why_not = "it is already preprocessed" if done else why_not_realignable(volumes)
    result = realign(volumes, image.affine, correct_motion=not why_not, first_steady=first, mask=mask)

    confounds, measured = tables.with_motion(given, result.motion, len(volumes))
    write_columns(confounds, job.writes(names.CONFOUNDS))
    write_volume(Volume(result.mask, image.affine), job.writes(names.MASK), like=grid)
    write_volume(Volume(result.mean, image.affine), job.writes(names.MEAN), like=grid)
    write_arrays(
        job.writes(names.REALIGNED),
        series=result.series,
        mask=result.mask,
        mean=result.mean,
        affine=image.affine,
        first_steady=result.first_steady,
        confound_names=list(confounds),
        confounds=list(confounds.values()),
    )
    blocks = [
        sections.note(f"The run was not realigned, as {why_not}.") if why_not else realignment_methods()
    ]
    blocks += show_motion(job, confounds, result, image) if measured else []
    job.show(sections.section("Motion", sections.text(describe(result)), *blocks))


def describe(result: Realigned) -> str:
    words = f"{result.mask.sum():,} voxels are modelled."
    if result.out_of_view:
        words += f" Another {result.out_of_view:,} left the field of view."
    if result.first_steady:
        words += f" The first {result.first_steady} volumes were left out as not yet steady."
    return words


def show_motion(
    job: Job, confounds: tables.Confounds, result: Realigned, image: Volume
) -> list[sections.Block]:
    motion = np.column_stack([confounds[name] for name in PARAMETERS])
    steps = framewise_displacement(motion[result.first_steady :])[1:]
    job.measure(mean_displacement=steps.mean(), largest_displacement=steps.max())
    summary = f"Framewise displacement averages {steps.mean():.2f} mm and reaches {steps.max():.2f} mm."
    if np.mean(steps > JERK_MM) > 0.2 or steps.max() > max(3, image.spacing.max()):
        job.flag(f"The head moved much. {summary}")
    draw_motion(motion, confounds["framewise_displacement"], JERK_MM, path := job.figure("motion"))
    return [sections.figure(path, f"Head motion. {summary}", data=job.reads(names.CONFOUNDS))]


run(main)
