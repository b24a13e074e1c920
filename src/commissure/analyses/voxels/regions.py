"""Grey matter's asymmetry in the regions of an atlas: read, analyse, write, report."""

from dataclasses import replace

import numpy as np
import pandas as pd

from commissure.analyses.models.analysis import MEAN, Analysis, Fitted, Fitting
from commissure.analyses.models.columns import ColumnResults, analyse_columns
from commissure.analyses.models.findings import column_blocks, model_sections
from commissure.analyses.models.stored import write_columns
from commissure.analyses.vbm.group import analysis_of, files_by_visit
from commissure.analyses.voxels import outputs as names
from commissure.analyses.voxels.region_pictures import opening_section, region_blocks
from commissure.analyses.voxels.stored import read_sides, read_symmetric_template
from commissure.errors import Skipped
from commissure.geometry.volume import Volume
from commissure.io.images.atlases import read_atlas
from commissure.io.images.volumes import write_volume
from commissure.pipeline.job import Job
from commissure.report.headings import spaced
from commissure.report.sections import Block
from commissure.stats.design import INTERCEPT
from commissure.stats.tidy import model_table
from commissure.vbm.tissues import TEMPLATE_GRID

_TITLE = "The regions' rightward asymmetry"
_LEAST_GREY_ML = 0.05  # in the template; six full voxels, below which an index is mostly noise


def analyse_regions(job: Job) -> None:
    template, pairs = read_symmetric_template(job), read_atlas(job.settings.atlas).pairs()
    files = files_by_visit(job.usable(job.input.scans), names.MODULATED)
    analysis = analysis_of(job, _TITLE, files, names.REGIONS)
    labels = Volume(pairs.on_grid(*TEMPLATE_GRID), TEMPLATE_GRID[0])
    grey = read_sides(files, labels.data > 0)

    usual = region_ml(template.grey.data[labels.data > 0][None], labels, pairs.names).iloc[0]
    kept, empty = (list(usual.index[which]) for which in (usual >= _LEAST_GREY_ML, usual < _LEAST_GREY_ML))
    if not kept:
        raise Skipped("No region of the atlas holds grey matter.")
    left, right = (region_ml(grey[:, n], labels, pairs.names)[kept].set_axis(list(files)) for n in (0, 1))
    index = 2 * (right - left) / (right + left)
    analysis = analysis.naming({name: (spaced(name), "") for name in kept})  # a last letter is no unit
    outcomes = [
        _with_mean(one) if isinstance(one, Fitted) else one for one in analyse_columns(analysis, index)
    ]
    fitted = [one for one in outcomes if isinstance(one, Fitted)]
    sides = [_side_models(one.fitting, left, right) for one in fitted]

    folder = analysis.folder
    volumes = pd.concat({"left_ml": left.stack(), "right_ml": right.stack(), "index": index.stack()}, axis=1)
    volumes = volumes.rename_axis(["visit", "region"]).reset_index()
    volumes.insert(0, "participant_id", volumes["visit"].str.partition("_")[0])
    folder.save(volumes, names.REGION_VOLUMES)
    write_volume(
        labels.with_data(np.abs(labels.data)), folder.place(names.REGION_LABELS.format(extension="nii.gz"))
    )
    listed = pd.DataFrame({"index": range(1, len(pairs.names) + 1), "name": pairs.names})
    folder.save(listed, names.REGION_LABELS.format(extension="tsv"))
    for one, tests in zip(fitted, sides, strict=True):
        write_columns(one.fitting, one.result)
        one.fitting.folder.save(tests, names.SIDE_MODELS)

    def blocks(analysis: Analysis, fitting: Fitting, results: ColumnResults) -> list[Block]:
        return region_blocks(fitting, results.tests, analysis.options.alpha) + column_blocks(
            analysis, fitting, results
        )

    job.show(opening_section(job.settings.atlas, volumes, pairs.unpaired, empty, folder))
    job.show(*model_sections(analysis, outcomes, blocks))


def region_ml(grey: np.ndarray, labels: Volume, regions: list[str]) -> pd.DataFrame:
    """A column for each region, from modulated grey matter at the voxels of positive labels, (rows, voxels)."""
    numbers = labels.data[labels.data > 0] - 1
    sums = [np.bincount(numbers, row, len(regions)) for row in grey]
    return pd.DataFrame(sums, columns=regions) * labels.voxel_mm3 / 1000


def _with_mean(fitted: Fitted[ColumnResults]) -> Fitted[ColumnResults]:
    """With the one-sample test first, unless the model names its own tests."""
    design, results = fitted.fitting.design, fitted.result
    if fitted.fitting.is_planned:
        return fitted
    mean = model_table(design, results.responses, hypotheses={MEAN: design.mean_contrast})
    return replace(fitted, result=replace(results, tests=pd.concat([mean, results.tests], ignore_index=True)))


def _side_models(fitting: Fitting, left: pd.DataFrame, right: pd.DataFrame) -> pd.DataFrame:
    """The same tests of each side's volume, adjusted for the regions of both."""
    both = pd.concat([left.add_suffix(", left"), right.add_suffix(", right")], axis=1)
    tests = model_table(fitting.design, fitting.design.gather_table(both), hypotheses=fitting.hypotheses())
    return tests[tests["term"] != INTERCEPT]
