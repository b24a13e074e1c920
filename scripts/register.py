"""One T1 scan's rigid registration to AC-PC space."""

from commissure.analyses.t1 import outputs as names
from commissure.analyses.t1.pictures import registration_section
from commissure.analyses.t1.poses import place_brain
from commissure.analyses.t1.steps import hold_out, own_points, read_lesion, remarks_on, scan_grid
from commissure.analyses.t1.stored import read_brain, write_posterior, write_registration
from commissure.anat.aligned import aligned_scan
from commissure.io.images.commissure_models import read_commissure_model
from commissure.io.images.volumes import read_voxels, write_volume
from commissure.pipeline.job import Job, run
from commissure.pipeline.receipts import read_receipt
from commissure.report.sections import section


def main(job: Job) -> None:
    brain, grid = read_brain(job.reads), scan_grid(job)
    own = job.params.landmarks and own_points(job.params.landmarks, grid)
    model = read_commissure_model(job.settings.registration.model or names.TEMPLATE_MODEL)
    placed = place_brain(brain, model, job.settings, own, read_lesion(job))

    aligned, step = aligned_scan(read_voxels(grid), placed.pose)
    about = {"method": placed.method, "quality": placed.measures}
    write_registration(grid, placed.pose, about, job.writes)
    write_volume(aligned, job.writes(names.ALIGNED), slope=step)
    if placed.chains:
        write_posterior(*placed.chains, job.writes)

    job.measure(**about, angles=placed.angles, corrected=["landmarks"] if own else [])
    job.flag(*placed.doubts)
    if not (own or model.scans or read_receipt(job.input.brain).measures["t1"]):
        job.flag("The commissure model is for T1 scans. Make one for this contrast with `commissure train`.")
    if placed.is_wrong and not job.receipt.held_out:
        hold_out(job)
    job.show(
        registration_section(brain, placed.pose, placed.measures, remarks_on(job, "landmarks"), job.figure)
    )
    if own or job.receipt.is_doubtful:
        from commissure.analyses.t1.editor import landmark_editor  # slow to import

        editor = landmark_editor(job.item.stem, brain, placed.pose, job.writes(names.EDITOR))
        job.show(section("Correcting the landmarks", editor))
    if placed.chains:
        from commissure.analyses.t1.traces import posterior_section  # slow to import

        files = job.reads(names.POSTERIOR), job.reads(names.DRAWS)
        job.show(posterior_section(*placed.chains, job.figure("posterior"), *files))


run(main)
