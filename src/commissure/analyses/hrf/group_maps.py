"""The group's maps of each contrast."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.group import visit_of
from commissure.analyses.hrf.map_pictures import draw_glass
from commissure.analyses.hrf.template import TEMPLATE_SPACE, template_brain
from commissure.analyses.models.analysis import Analysis, Fitted, Fitting
from commissure.analyses.models.findings import hypothesis_words, model_sections
from commissure.analyses.models.map_findings import map_blocks
from commissure.analyses.models.map_results import MapResults, analyse_maps
from commissure.analyses.models.map_stored import term_name, write_maps
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume
from commissure.io.images.grids import read_grid
from commissure.io.images.maps import VolumeMaps, read_volume_maps
from commissure.pipeline.receipts import Receipt
from commissure.report import references
from commissure.report.sections import Block, figure, methods
from commissure.stats.domains import unmask
from commissure.stats.moderation import ENOUGH_DF, is_moderated

_BRAIN = 0.15  # of white matter's intensity in the template

Files = dict[str, list[Path]]


def contrast_files(people: Sequence[Receipt]) -> dict[str, tuple[str, Files]]:
    """By each contrast's label: its text, and the effects of each visit that has it."""
    found: dict[str, tuple[str, Files]] = {}
    for one in people:
        name = names.SMOOTHED if "space" in one.source.entities else names.NORMALISED
        for label, about in one.measures["contrasts"].items():
            if about["kind"] != "reversed":
                files = found.setdefault(label, (about["text"], defaultdict(list)))[1]
                files[visit_of(one.source.stem)].append(
                    one.path(name, space=one.measures["space"], contrast=label)
                )
    return found


def leading_contrasts(people: Sequence[Receipt]) -> set[str]:
    """The labels of those that compare conditions; without any, of all."""
    kinds = {label: about["kind"] for one in people for label, about in one.measures["contrasts"].items()}
    asked = {label for label, kind in kinds.items() if kind not in ("all", "condition", "reversed")}
    return asked or set(kinds)


def read_effects(files: Files, space: str) -> VolumeMaps:
    """Wherever everyone has a value; in our own template, within its brain."""
    grid = read_grid(next(iter(files.values()))[0]).blank
    anatomy = Sampler(template_brain()).grid(grid.affine, grid.data.shape[:3])
    brain = anatomy.data > _BRAIN if space == TEMPLATE_SPACE else np.ones(anatomy.data.shape, bool)
    return replace(read_volume_maps(files, anatomy.with_data(brain)), background=anatomy.data)


def model_effects(analysis: Analysis, maps: VolumeMaps) -> list[Block]:
    """The engine's results, each with a glass brain."""
    analysis = replace(analysis, moderate=True, unit="%")
    outcomes = analyse_maps(analysis, maps, with_mean=True)
    for one in outcomes:
        if isinstance(one, Fitted):
            write_maps(one.fitting, one.result, maps)
    return model_sections(analysis.noting(maps.notes), outcomes, partial(_blocks, maps))


def _blocks(maps: VolumeMaps, analysis: Analysis, fitting: Fitting, results: MapResults) -> list[Block]:
    blocks, mask = map_blocks(maps, analysis, fitting, results), Volume(maps.domain.mask, maps.domain.affine)
    if is_moderated(fitting.design) and analysis.options.correction == "fwe":
        words = (
            f"With under {ENOUGH_DF} degrees of freedom, the largest statistic was a t whose variance was moderated "
            "towards the map's median (Smyth 2004)."
        )
        blocks.append(methods(words, references.MODERATION))
    for term in results.terms:
        if term.significant.any():
            name = names.GLASS_FIGURE.format(name=term_name(term))
            passing = unmask(np.where(term.significant, term.result.statistic, 0), mask.data)
            draw_glass(mask, passing, term.result.kind, fitting.folder.place(name))
            blocks.append(
                figure(
                    fitting.folder.link(name),
                    f"All that passes for {hypothesis_words(term.contrast, fitting)[0].rstrip(',')}, as a glass brain.",
                )
            )
    return blocks
