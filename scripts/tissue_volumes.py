"""Each scan's tissue volumes, and the group's models of them."""

import pandas as pd

from commissure.analyses.models.fitting import model_columns
from commissure.analyses.models.flagged import also_without_flagged
from commissure.analyses.models.inputs import TISSUE_VOLUMES
from commissure.analyses.models.labels import MEASURED
from commissure.analyses.vbm import outputs as names
from commissure.analyses.vbm.group import analysis_of, between_people, files_by_visit
from commissure.errors import InputError
from commissure.io.tables.frames import write_table
from commissure.io.tables.visits import Scan
from commissure.pipeline.job import Job, run
from commissure.report.headings import with_unit
from commissure.report.sections import note, section, table


def main(job: Job) -> None:
    scans = job.usable(job.input.scans)
    analysis = analysis_of(
        job, "Tissue volumes", files_by_visit(scans, names.FIRST_NATIVE), names.VOLUME_MODELS
    )
    rows = [{"participant_id": s.source.participant_id, "scan": s.source.stem} | s.measures for s in scans]
    volumes = pd.DataFrame(rows).drop(columns="affine")
    write_table(volumes, job.writes(names.VOLUMES))
    caption = "The intracranial volume is the brain with the fluid in its ventricles, sulci and cisterns."
    labels = {name: MEASURED[name] for name in TISSUE_VOLUMES}
    headings = {name: with_unit(*label) for name, label in labels.items()}
    listing = table(
        volumes.drop(columns="participant_id").rename(columns=headings), caption, data=names.VOLUMES
    )
    visits = volumes.groupby([Scan.named(stem).visit for stem in volumes["scan"]])[
        list(TISSUE_VOLUMES)
    ].mean()
    try:
        job.show(
            section("Volumes of each scan", listing),
            *model_columns(between_people(analysis.naming(labels)), visits),
        )
    except InputError as error:  # the table is of use without a model
        job.show(section("Volumes of each scan", listing, note(str(error))))


run(also_without_flagged(main, "Tissue volumes"))
