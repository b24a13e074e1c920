"""One scan's map for the voxelwise model."""

from commissure.analyses.vbm import outputs as names
from commissure.io.images.volumes import read_volume, write_volume
from commissure.pipeline.job import Job, run
from commissure.report.sections import methods, section
from commissure.vbm.smoothing import smooth_grey


def main(job: Job) -> None:
    fwhm, modulate = job.settings.vbm.smoothing, job.settings.vbm.modulate
    jacobian = read_volume(job.reads(names.JACOBIAN)) if modulate else None
    write_volume(
        smooth_grey(read_volume(job.reads(names.NORMALISED)), jacobian, fwhm), job.writes(names.SMOOTHED)
    )
    how = "modulated by the Jacobian of the whole transform" if modulate else "left unmodulated"
    job.show(
        section("Grey matter", methods(f"Grey matter maps were {how}, and smoothed by {fwhm:g} mm FWHM."))
    )


run(main)
