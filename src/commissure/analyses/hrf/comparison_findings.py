"""What a run's page says of the usual analyses."""

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.map_pictures import draw_map
from commissure.analyses.hrf.stored import read_mean
from commissure.func.activation import Statistic
from commissure.func.comparison import Independent
from commissure.func.run import Run
from commissure.pipeline.job import Job
from commissure.report.sections import Block, figure, section

_ICA_THRESHOLD = 2.5  # standard deviations


def comparison_section(job: Job, run: Run, ours: Statistic, glm: Statistic, ica: Independent | None) -> Block:
    mean, both = read_mean(job.reads), ours.significant & glm.significant
    draw_map(
        mean, run.mask, run.on_grid(glm.z), run.on_grid(glm.significant), "z", picture := job.figure("glm")
    )
    caption = (
        f"A GLM with the canonical response finds {glm.significant.sum():,} voxels at the same false discovery rate. "
        f"{both.sum():,} of them are among the {ours.significant.sum():,} found with the learnt response."
    )
    blocks = [figure(picture, caption, data=job.reads(names.GLM_Z))]
    if ica:
        best = run.on_grid(ica.maps[0])
        draw_map(mean, run.mask, best, best > _ICA_THRESHOLD, "SD", picture := job.figure("ica"))
        caption = (
            f"Of {len(ica.maps)} independent components, the one that follows the task best "
            f"(r = {ica.correlations[0]:.2f}), above {_ICA_THRESHOLD} standard deviations. This is no test."
        )
        blocks.append(
            figure(picture, caption, data=[job.reads(names.ICA_MAPS), job.reads(names.ICA_COURSES)])
        )
    return section("Other methods", *blocks)
