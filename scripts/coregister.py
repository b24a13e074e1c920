"""One run's rigid alignment to its person's T1 scan."""

from commissure.analyses.hrf import outputs as func
from commissure.analyses.t1.stored import read_brain
from commissure.analyses.vbm import outputs as names
from commissure.analyses.vbm.pictures import alignment_section
from commissure.errors import InputError
from commissure.io.images.transforms import write_itk_transform
from commissure.io.images.volumes import read_volume
from commissure.pipeline.job import Job, run
from commissure.report.sections import note, section
from commissure.vbm.coregistration import coregister


def main(job: Job) -> None:
    try:
        align(job)
    except InputError as error:  # the run's own results stand
        job.show(
            section("Alignment to the T1 scan", note(f"{error} The run is left out of the group's maps."))
        )


def align(job: Job) -> None:
    if not (scans := job.usable(job.input.scans)):
        raise InputError("This person has no usable T1 scan.")
    brain, mean, stem = read_brain(scans[0].path), read_volume(job.reads(func.MEAN)), scans[0].source.stem
    t1 = brain.corrected.with_data(brain.corrected.data * brain.fraction.data)
    found = coregister(mean, read_volume(job.reads(func.MASK)), t1, t1.with_data(brain.fraction.data > 0.5))
    write_itk_transform(found.t1_to_bold, job.writes(names.COREGISTRATION))
    job.measure(scan=stem, t1_to_bold=found.t1_to_bold, inside=found.inside, agreement=found.agreement)
    job.flag(*found.doubts)
    picture = job.figure("coregistration")
    job.show(alignment_section(mean, t1, brain.template_to_world, found.t1_to_bold, stem, picture))


run(main)
