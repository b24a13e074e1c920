"""One T1 scan's rigid registration to AC-PC space."""

from commissure.anat import quality
from commissure.anat.registration import pose_with_landmarks, register
from commissure.io.brains import read_brain
from commissure.io.commissure_models import read_commissure_model
from commissure.io.images import read_volume
from commissure.io.outputs import anat as names
from commissure.io.poses import write_aligned, write_itk_transform, write_pose
from commissure.io.receipts import read_receipt
from commissure.io.slicer import write_markups
from commissure.pipeline.job import Job, run
from commissure.pipeline.scans import read_lesion, remarks_on, sample_pose
from commissure.report.anat import registration_section
from commissure.report.sections import Block


def main(job: Job) -> None:
    brain, lesion = read_brain(job.reads), read_lesion(job)
    model = read_commissure_model(job.settings.registration.model or names.TEMPLATE_MODEL)
    measures: dict[str, float] = {}
    later: list[Block] = []
    if job.params.landmarks:
        method, pose = (
            "user",
            pose_with_landmarks(brain, job.params.landmarks["points"], model, lesion=lesion),
        )
    else:
        found = register(brain, model, lesion=lesion)
        method, pose, measures = (
            job.settings.registration.method,
            found.pose,
            quality.registration_measures(found),
        )
        job.flag(*quality.registration_doubts(found))
        if not (model.scans or read_receipt(job.input.brain).measures["t1"]):
            job.flag(
                "The commissure model is for T1 scans. Make one for this contrast with `commissure train`."
            )
        if method == "mcmc":
            pose, later = sample_pose(job, found)
    measures["acpc_mm"] = pose.distance_mm

    write_pose(pose, job.writes(names.REGISTRATION), {"method": method, "quality": measures})
    write_itk_transform(pose.acpc_to_world, job.writes(names.TRANSFORM))
    write_aligned(read_volume(job.input.t1w, **job.settings.input), pose, job.writes(names.ALIGNED))
    for extension in "mrk.json", "fcsv":
        points = {"AC": list(pose.ac), "PC": list(pose.pc), "midline": list(pose.midline)}
        write_markups(points, job.writes(names.LANDMARKS, extension=extension))
    job.measure(method=method, quality=measures, corrected=["landmarks"] if method == "user" else [])
    job.show(registration_section(brain, pose, measures, remarks_on(job, "landmarks"), job.figure), *later)


run(main)
