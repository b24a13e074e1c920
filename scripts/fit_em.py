"""The response model, its rivals, and the tests of activation and of each contrast."""

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.findings import response_sections
from commissure.analyses.hrf.response import analyse_response, write_response
from commissure.analyses.hrf.stored import MapWriter, read_prepared_run
from commissure.io.atomic import read_json
from commissure.io.images.grids import read_grid
from commissure.pipeline.job import Job, run


def main(job: Job) -> None:
    prepared = read_prepared_run(job.reads(names.PREPARED), with_epochs=True)
    found = analyse_response(prepared, read_json(job.reads(names.EVENTS)), job.settings.hrf)

    grid = read_grid(job.item.path, **job.settings.input)
    write_response(found, MapWriter(prepared, grid, job.writes), job.settings.hrf.model)

    job.measure(active_voxels=found.region.sum() * found.responds, **found.measures)
    job.show(*response_sections(job, prepared, found))


run(main)
