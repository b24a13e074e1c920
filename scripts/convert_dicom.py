"""One DICOM series as NIfTI."""

from pathlib import Path

from commissure.analyses.t1 import outputs as names
from commissure.io.dataset.dicom import convert_series
from commissure.pipeline.job import Job, run
from commissure.report.sections import methods, section, text


def main(job: Job) -> None:
    convert_series(Path(job.item.path), job.item.series, image := job.writes(names.CONVERTED))
    origin = text(f"{job.item.name} was converted to {image}. Draw any corrections on that file.")
    job.show(section("DICOM", origin, methods("DICOM series were converted to NIfTI with dcm2niix.")))


run(main)
