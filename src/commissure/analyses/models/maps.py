"""The group's models of maps: compute, store, describe."""

from functools import partial

from commissure.analyses.models.analysis import Analysis, Fitted
from commissure.analyses.models.findings import model_sections
from commissure.analyses.models.map_findings import map_blocks
from commissure.analyses.models.map_results import analyse_maps
from commissure.analyses.models.map_stored import write_maps
from commissure.io.images.maps import Maps
from commissure.report.sections import Block


def model_maps(analysis: Analysis, maps: Maps, *, with_mean: bool = False) -> list[Block]:
    """Test each model on `maps`, whose ids are the covariates' rows, and write the results."""
    outcomes = analyse_maps(analysis, maps, with_mean=with_mean)
    for one in outcomes:
        if isinstance(one, Fitted):
            write_maps(one.fitting, one.result, maps)
    return model_sections(analysis.noting(maps.notes), outcomes, partial(map_blocks, maps))
