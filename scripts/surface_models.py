"""The group's models of right-minus-left radius at each vertex."""

from dataclasses import replace

from commissure.analyses.models.analysis import Folder
from commissure.analyses.models.covariates import read_covariates
from commissure.analyses.models.fitting import group_analysis
from commissure.analyses.models.flagged import also_without_flagged
from commissure.analyses.models.maps import model_maps
from commissure.analyses.surface import outputs as names
from commissure.analyses.surface.findings import TITLE, opening_section
from commissure.analyses.surface.group import asymmetry_maps, template_surface
from commissure.errors import Skipped
from commissure.io.images.surfaces import write_mesh
from commissure.pipeline.job import Job, run


def main(job: Job) -> None:
    if not (scans := job.usable(job.input.scans)):
        raise Skipped("Nobody's scan got as far as this stage.")
    mesh, fwhm = template_surface(), job.settings.surface.smoothing
    maps = asymmetry_maps(scans, mesh, fwhm)
    covariates = read_covariates(job.input.covariates, maps.ids)
    analysis = group_analysis(TITLE, covariates, job.settings, Folder(job.writes, names.GROUP))
    sections = model_maps(replace(analysis, compares_sides=True, unit="mm"), maps, with_mean=True)
    write_mesh(mesh, job.writes(names.MESH))
    job.show(opening_section(fwhm), *sections)


run(also_without_flagged(main, "The surface"))
