"""Deformation-based morphometry: the group's multivariate models of the displacement at each voxel."""

from commissure.analyses.models.flagged import also_without_flagged
from commissure.analyses.models.maps import model_maps
from commissure.analyses.vbm import outputs as names
from commissure.analyses.vbm.group import analysis_of, between_people, files_by_visit, maps_on_template
from commissure.analyses.vbm.stored import study_template
from commissure.geometry.sampling import Sampler
from commissure.io.images.grids import read_grid
from commissure.pipeline.job import Job, run


def main(job: Job) -> None:
    scans = job.usable(job.input.scans)
    template, files = study_template(job), files_by_visit(scans, names.DISPLACEMENT)
    analysis = between_people(analysis_of(job, "Displacement", files, names.DBM))
    grid = read_grid(scans[0].path(names.DISPLACEMENT))
    inside = Sampler(template.grey.with_data(template.shares.sum(axis=0))).grid(grid.affine, grid.shape[:3])
    job.show(*model_maps(analysis, maps_on_template(files, inside.with_data(inside.data > 0.5), template)))


run(also_without_flagged(main, "Deformation"))
