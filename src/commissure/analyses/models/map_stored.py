"""Writing a model's maps."""

import numpy as np

from commissure.analyses.models import outputs as names
from commissure.analyses.models.analysis import Fitting, Folder
from commissure.analyses.models.map_results import MapResults, TermMap
from commissure.analyses.models.stored import write_design
from commissure.io.images.maps import Maps
from commissure.stats.effects import FTest, TTest
from commissure.stats.multivariate import CRITERIA


def write_maps(fitting: Fitting, results: MapResults, maps: Maps) -> None:
    folder, below = fitting.folder, fitting.folder / names.FACTORS
    write_design(fitting.design, folder)
    maps.write(results.tested, folder.place, names.MASK)
    folder.save(results.table(results.terms), names.TESTS)
    for term in results.terms:
        _write_term(term, maps, folder, term_name(term))
    if results.factors:
        below.save(results.table(results.factors), names.FACTOR_TESTS)
    for term in results.factors:
        _write_term(term, maps, below, term_name(term))
    for level, mean in results.means.items():
        lower, upper = mean.interval()
        for stat, values in {"mean": mean.estimate, "lower": lower, "upper": upper}.items():
            maps.write(np.nan_to_num(values), below.place, names.LEVEL_MAP.format(level=level, stat=stat))


def term_name(term: TermMap) -> str:
    """What its files' names start with."""
    return (names.TERM if term.factor is None else names.EFFECT).format(label=term.label)


def _write_term(term: TermMap, maps: Maps, folder: Folder, name: str) -> None:
    result = term.result
    test, statistics = result.test, {str(result.kind): result.statistic}
    if isinstance(test, TTest):
        statistics |= {"effect": test.estimate, "se": test.se, "d": test.d}
    else:
        statistics["eta2"] = test.partial_eta2
        if not isinstance(test, FTest):
            statistics |= {criterion.partition("_")[0]: test.statistic(criterion) for criterion in CRITERIA}
    probabilities = {"p": result.p} | {f"p{correction}": p for correction, p in result.corrected.items()}
    for outside, chosen in (0, statistics), (1, probabilities):
        for stat, values in chosen.items():
            file = names.STATMAP.format(name=name, stat=stat)
            maps.write(np.nan_to_num(values, nan=outside), folder.place, file, outside)
    thresholded = np.where(term.significant, result.statistic, 0)
    maps.write(thresholded, folder.place, names.THRESHOLDED.format(name=name, stat=result.kind))
    folder.save(term.peaks, names.PEAKS.format(name=name))
