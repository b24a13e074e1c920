"""The canonical GLM and, if asked for, a spatial ICA, for comparison."""

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.comparison_findings import comparison_section
from commissure.analyses.hrf.stored import MapWriter, read_arrays, read_prepared_run
from commissure.func.activation import Statistic
from commissure.func.comparison import canonical_glm, spatial_ica
from commissure.io.images.grids import read_grid
from commissure.io.tables.rows import write_columns
from commissure.pipeline.job import Job, run


def main(job: Job) -> None:
    hrf, prepared = job.settings.hrf, read_prepared_run(job.reads(names.PREPARED))
    ours = Statistic.at_rate(read_arrays(job.reads(names.FITTED), "z")[0], hrf.fdr)
    glm = Statistic.at_rate(canonical_glm(prepared), hrf.fdr)
    ica = spatial_ica(prepared, hrf.ica_components, seed=job.settings.seed) if hrf.ica_components else None

    maps = MapWriter(prepared, read_grid(job.item.path, **job.settings.input), job.writes)
    maps.write(glm.z, names.GLM_Z)
    if ica:
        maps.write(ica.maps, names.ICA_MAPS)
        courses = {f"IC{number}": course for number, course in enumerate(ica.courses.T, start=1)}
        write_columns({"time": prepared.scan_times} | courses, job.writes(names.ICA_COURSES))

    job.measure(glm_voxels=glm.significant.sum(), shared_voxels=(ours.significant & glm.significant).sum())
    job.show(comparison_section(job, prepared, ours, glm, ica))


run(main)
