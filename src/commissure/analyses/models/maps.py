"""The group's models at each voxel or vertex."""

from typing import Any

import numpy as np
import pandas as pd

from commissure.analyses.models import findings as report
from commissure.analyses.models import outputs as names
from commissure.analyses.models.fitting import Analysis, Fitting
from commissure.analyses.models.pictures import draw_map
from commissure.io.images.maps import Maps, SurfaceMaps
from commissure.report.sections import Block
from commissure.stats.domains import smoothness
from commissure.stats.linear import FTest, TTest
from commissure.stats.maps import MapTest, map_test, peak_table, residual_curvatures
from commissure.stats.multivariate import CRITERIA


def model_maps(analysis: Analysis, maps: Maps, *, with_mean: bool = False) -> list[Block]:
    """Test each model on `maps`, whose people are the covariates' rows, and write the results."""
    options = analysis.options
    if list(analysis.covariates.table.index) != maps.ids:
        raise ValueError("the maps and the covariates are of different people")

    def fit(fitting: Fitting) -> list[Block]:
        design, folder = fitting.design, fitting.folder
        values = maps.values[design.rows] if design.dropped else maps.values
        hypotheses = list(fitting.labelled(with_mean=with_mean))
        curvatures = residual_curvatures(design, values, maps.domain)
        fwhm = smoothness(maps.domain, curvatures)
        rows, blocks = [], []
        for label, name, hypothesis in hypotheses:
            result = map_test(
                design,
                values,
                maps.domain,
                hypothesis,
                alternative=fitting.model.alternative,
                criterion=options.criterion,
                permutations=options.permutations,
                cluster_p=options.cluster_p,
                seed=analysis.seed,
                curvatures=curvatures,
            )
            significant = result.corrected[options.correction] <= options.alpha
            _write_maps(maps, result, significant, fitting, label)
            peaks = _peaks(maps, result, significant)
            picture = names.PICTURE.format(term=label)
            draw_map(maps, result, significant, folder.place(picture))
            text = fitting.model.contrasts.get(name, name)
            row = {"term": label, "contrast": text, "n": len(values)} | _summary(result, significant)
            row["alternative"] = fitting.model.alternative if result.kind == "t" else None
            rows.append(row | {"fwhm_mm": fwhm})
            table = folder.save(peaks, names.PEAKS.format(term=label))
            blocks += report.map_results(
                fitting.title,
                design,
                row,
                peaks,
                folder.link(picture),
                table,
                options.correction,
                options.alpha,
            )
        maps.write(np.ones(values.shape[1], bool), folder.place, names.MASK)
        summary = pd.DataFrame(rows)
        methods = report.map_methods(
            options.correction,
            options.permutations,
            options.cluster_p,
            options.criterion * (values.ndim == 3),
            fitting.model.alternative,
        )
        return [report.map_summary(summary, folder.save(summary, names.TESTS)), *blocks, methods]

    return analysis.each_model(fit)


def _write_maps(maps: Maps, result: MapTest, significant: np.ndarray, fitting: Fitting, term: str) -> None:
    test, statistics = result.test, {str(result.kind): result.statistic}
    if isinstance(test, TTest):
        statistics |= {"effect": test.estimate, "se": test.se, "d": test.d}
    else:
        statistics["eta2"] = test.partial_eta2
        if not isinstance(test, FTest):
            statistics |= {name.partition("_")[0]: test.statistic(name) for name in CRITERIA}
    probabilities = {"p": result.p} | {f"p{name}": p for name, p in result.corrected.items()}
    for outside, chosen in (0, statistics), (1, probabilities):
        for stat, values in chosen.items():
            name = names.STATMAP.format(term=term, stat=stat)
            maps.write(np.nan_to_num(values, nan=outside), fitting.folder.place, name, outside)
    name = names.THRESHOLDED.format(term=term, stat=result.kind)
    maps.write(np.where(significant, result.statistic, 0), fitting.folder.place, name)


def _peaks(maps: Maps, result: MapTest, significant: np.ndarray) -> pd.DataFrame:
    peaks = peak_table(result, maps.domain, significant)
    if isinstance(maps, SurfaceMaps) and any(maps.parts):
        starts = np.cumsum([0, *(len(mesh.vertices) for mesh in maps.parts.values())])
        part = np.searchsorted(starts, peaks["vertex"], side="right") - 1
        peaks["vertex"] -= starts[part]
        peaks.insert(2, "hemi", np.array(list(maps.parts))[part])
    return peaks


def _summary(result: MapTest, significant: np.ndarray) -> dict[str, Any]:
    return {
        "statistic": result.kind,
        "df": ", ".join(f"{df:.4g}" if df % 1 else f"{df:.0f}" for df in result.df),
        "tested": int(np.isfinite(result.p).sum()),
        "above": int((result.statistic[significant] > 0).sum()),
        "below": int((result.statistic[significant] < 0).sum()),
    } | {f"least_p_{name}": np.nanmin(p) for name, p in result.corrected.items()}
