"""What the group stages in the template's space share."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from commissure.analyses.hrf.words import UNITS
from commissure.analyses.models.analysis import Analysis, Folder
from commissure.analyses.models.covariates import read_covariates
from commissure.analyses.models.fitting import group_analysis
from commissure.analyses.models.maps import model_maps
from commissure.analyses.models.pictures import draw_values
from commissure.analyses.vbm import outputs as names
from commissure.errors import InputError, Skipped
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume
from commissure.io.images.grids import read_grid
from commissure.io.images.maps import VolumeMaps, read_volume_maps
from commissure.io.images.volumes import read_voxels
from commissure.io.tables.visits import Scan
from commissure.pipeline.job import Job
from commissure.pipeline.receipts import Receipt
from commissure.report.sections import Block, figure, note, section
from commissure.stats.design import formula_columns
from commissure.stats.domains import Voxels, unmask
from commissure.vbm.responses import RESPONSE_GRID, common_region
from commissure.vbm.tissues import Tissues


def files_by_visit(receipts: Iterable[Receipt], name: str, **fields: str) -> dict[str, list[Path]]:
    """A visit is named as in `sub-01` or `sub-01_ses-2`."""
    files: dict[str, list[Path]] = {}
    for receipt in receipts:
        files.setdefault(Scan.named(receipt.source.stem).visit, []).append(receipt.path(name, **fields))
    if not files:
        raise Skipped("Nobody's scan got as far as this stage.")
    return files


def analysis_of(job: Job, title: str, files: dict[str, list[Path]], folder: str) -> Analysis:
    covariates = read_covariates(job.input.covariates, list(files))
    analysis = group_analysis(title, covariates, job.settings, Folder(job.writes, folder))
    repeated = sum(len(own) > 1 for own in files.values())
    return analysis.noting(
        [f"{repeated} of the visits had several scans or runs, which were averaged."] * bool(repeated)
    )


def between_people(analysis: Analysis) -> Analysis:
    """Without models of the mean alone: that people have grey matter is no finding."""
    models = {name: model for name, model in analysis.models.items() if formula_columns(model.formula)}
    if not models:
        raise Skipped("There is nothing to compare people by. Give covariates and set group.formula.")
    return replace(analysis, models=models)


def maps_on_template(files: dict[str, list[Path]], mask: Volume, template: Tissues) -> VolumeMaps:
    """The maps within `mask`, which is on their grid, to be drawn on the template."""
    background = Sampler(template.contrast).grid(mask.affine, mask.data.shape).data
    return replace(read_volume_maps(files, mask), background=background)


def response_maps(files: dict[str, list[Path]], template: Tissues) -> tuple[VolumeMaps, list[str]]:
    """Maps with gaps, averaged over each person's runs, where nearly everyone has a value; and notes."""
    anatomy = Sampler(template.contrast).grid(*RESPONSE_GRID)
    brain = anatomy.data > 0.15
    values = np.empty((len(files), brain.sum()), np.float32)
    for row, own in zip(values, files.values(), strict=True):
        runs = np.array([read_voxels(read_grid(path), keep_nan=True).data[brain] for path in own])
        counts = np.isfinite(runs).sum(axis=0)
        row[:] = np.nansum(runs, axis=0) / np.where(counts, counts, np.nan)
    people, voxels = common_region(np.isfinite(values))
    if not voxels.any():
        raise Skipped("There is no place where most people have a value, so nothing was tested.")
    ids = np.array(list(files))
    domain, grid = Voxels(unmask(voxels, brain), anatomy.affine), read_grid(files[ids[0]][0])
    maps = VolumeMaps(ids[people].tolist(), values[np.ix_(people, voxels)], domain, anatomy.data, grid)
    absent = f"Left out, with values in under half of the usual region: {', '.join(ids[~people])}."
    return maps, [] if people.all() else [absent]


def model_response(analysis: Analysis, maps: VolumeMaps, measure: str) -> list[Block]:
    """The group's mean map, and its models. That a latency is above zero is no finding, and not tested."""
    mean, picture = maps.values.mean(axis=0), analysis.folder.link(names.MEAN_FIGURE)
    maps.write(mean, analysis.folder.place, names.MEAN_MAP, np.nan)
    unit = {"amplitude": "% of the signal", "latency": "seconds"}[measure]
    draw_values(maps, mean, unit, analysis.folder.place(names.MEAN_FIGURE))
    noun = "people" if len(set(analysis.covariates.owners)) == len(maps.ids) else "visits"
    shown = figure(picture, f"The mean {measure} of {len(maps.ids)} {noun}.")
    try:
        is_signed, analysis = measure == "amplitude", replace(analysis, unit=UNITS[measure])
        tested = analysis if is_signed else between_people(analysis)
        return [
            section(f"{analysis.title}: mean", shown),
            *model_maps(tested, maps, with_mean=is_signed),
        ]
    except InputError as error:
        return [section(f"{analysis.title}: mean", shown, note(str(error)))]
