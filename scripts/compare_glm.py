"""The canonical GLM and, if asked for, a spatial ICA, for comparison."""

import numpy as np

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.maps import MapWriter
from commissure.analyses.hrf.stored import read_arrays, read_prepared_run
from commissure.func.activation import Statistic
from commissure.func.comparison import canonical_glm, spatial_ica
from commissure.io.tables.rows import write_columns
from commissure.pipeline.job import Job, run
from commissure.report import sections

ICA_THRESHOLD = 2.5


def main(job: Job) -> None:
    hrf, prepared = job.settings.hrf, read_prepared_run(job.reads(names.PREPARED))
    maps, (ours,) = MapWriter(job, prepared), read_arrays(job.reads(names.FITTED), "significant")
    glm = Statistic.at_rate(canonical_glm(prepared), hrf.fdr)
    maps.write(glm.z, names.GLM_Z)
    shared = np.sum(ours & glm.significant)
    job.measure(glm_voxels=glm.significant.sum(), shared_voxels=shared)
    caption = (
        f"Nilearn's GLM with the canonical response finds {glm.significant.sum():,} voxels at the same false "
        f"discovery rate. {shared:,} of them are among the {ours.sum():,} found with the learnt response."
    )
    blocks = [
        sections.figure(maps.draw(glm.z, glm.significant, "z", "glm"), caption, data=job.reads(names.GLM_Z))
    ]

    if hrf.ica_components:
        ica = spatial_ica(prepared, hrf.ica_components, seed=job.settings.seed)
        maps.write(ica.maps, names.ICA_MAPS)
        courses = {f"IC{number}": course for number, course in enumerate(ica.courses.T, start=1)}
        write_columns({"time": prepared.scan_times} | courses, job.writes(names.ICA_COURSES))
        caption = (
            f"Of {len(ica.maps)} independent components, the one that follows the task best "
            f"(r = {ica.correlations[0]:.2f}), above {ICA_THRESHOLD} standard deviations. This is no test."
        )
        picture = maps.draw(ica.maps[0], ica.maps[0] > ICA_THRESHOLD, "SD", "ica")
        blocks.append(
            sections.figure(picture, caption, data=[job.reads(names.ICA_MAPS), job.reads(names.ICA_COURSES)])
        )
    job.show(sections.section("Other methods", *blocks))


run(main)
