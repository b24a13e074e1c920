"""The group's models at each voxel or vertex."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from commissure.analyses.models.analysis import Analysis, Fitted, Fitting, Unfitted, file_labels
from commissure.analyses.models.reliability import map_cautions
from commissure.errors import InputError
from commissure.io.images.atlases import read_atlas
from commissure.io.images.maps import Maps, SurfaceMaps
from commissure.stats import marginal
from commissure.stats.design import Design, Hypothesis
from commissure.stats.domains import smoothness
from commissure.stats.effects import TTest
from commissure.stats.maps import MapTest, map_test, residual_curvatures
from commissure.stats.peaks import peak_table
from commissure.stats.permutation import fit_map

_MOST_LEVELS = 4  # of a factor whose pairs all get a map: six of them


@dataclass(frozen=True)
class TermMap:
    """One hypothesis at every place."""

    label: str  # in file names
    contrast: str
    hypothesis: Hypothesis
    result: MapTest
    significant: np.ndarray
    peaks: pd.DataFrame
    factor: str | None = None  # of a main effect or of a pair of levels
    pair: tuple[str, str] | None = None
    alternative: str | None = None  # of a t test

    def summary(self, rows: int, fwhm: float) -> dict[str, Any]:
        """Its row of tests.tsv."""
        result, passing = self.result, self.result.statistic[self.significant]
        row = {"term": self.label, "contrast": self.contrast, "n": rows, "statistic": result.kind}
        row["df"] = ", ".join(f"{df:.4g}" if df % 1 else f"{df:.0f}" for df in result.df)
        row["tested"] = int(np.isfinite(result.p).sum())
        row |= {"above": int((passing > 0).sum()), "below": int((passing < 0).sum())}
        row |= {f"least_p_{name}": np.nanmin(p) for name, p in result.corrected.items()}
        return row | {"alternative": self.alternative, "fwhm_mm": fwhm}


@dataclass(frozen=True)
class MapResults:
    terms: list[TermMap]
    factors: list[TermMap]  # main effects that no term tests, and pairs of levels
    means: dict[str, TTest]  # the adjusted mean of each level of each factor, by its label
    fwhm: float
    strongest: pd.DataFrame  # the design's rows at the strongest place of each term, for plots
    cautions: list[str]

    @property
    def tested(self) -> np.ndarray:
        return np.any([np.isfinite(one.result.p) for one in self.terms], axis=0)

    def table(self, tests: list[TermMap]) -> pd.DataFrame:
        return pd.DataFrame([one.summary(len(self.strongest), self.fwhm) for one in tests])


def strongest_place(result: MapTest, significant: np.ndarray) -> int:
    """That of the first peak; if nothing passes, that of the least p."""
    if significant.any():
        return int(np.where(significant, np.abs(result.statistic), -np.inf).argmax())
    return int(np.nanargmin(result.p))


def analyse_maps(
    analysis: Analysis, maps: Maps, *, with_mean: bool = False
) -> list[Fitted[MapResults] | Unfitted]:
    if list(analysis.covariates.table.index) != maps.ids:
        raise ValueError("the maps and the covariates are of different people")

    def compute(fitting: Fitting) -> MapResults:
        design, alternative = fitting.design, fitting.model.alternative
        tester = _Tester(analysis, design, maps)
        hypotheses = list(fitting.labelled(with_mean=with_mean))
        terms, errors = [], []
        for label, name, hypothesis in hypotheses:
            try:
                result = tester.test(hypothesis, alternative)
            except InputError as error:
                errors.append((name, error))
            else:
                contrast = fitting.model.contrasts.get(name, name)
                terms.append(tester.outcome(label, contrast, hypothesis, result, alternative))
        if not terms:
            raise errors[0][1]
        cautions = [f"{name} was not tested. {error}" for name, error in errors]
        cautions += map_cautions(design, tester.values, {name: one for _, name, one in hypotheses})
        factors = [] if fitting.is_planned or errors else list(tester.factor_maps())
        fwhm = smoothness(maps.domain, tester.curvatures)
        return MapResults(terms, factors, tester.means(), fwhm, tester.strongest(terms), cautions)

    return analysis.each_model(compute)


class _Tester:
    """Tests of one design on one set of maps. A hypothesis that comes twice is shuffled once."""

    def __init__(self, analysis: Analysis, design: Design, maps: Maps) -> None:
        self.options, self.seed, self.design, self.maps = analysis.options, analysis.seed, design, maps
        self.compares_sides = analysis.compares_sides
        is_named = analysis.compares_sides or not isinstance(maps, SurfaceMaps)
        self.atlas = read_atlas(analysis.atlas) if analysis.atlas and is_named else None
        self.values, self.moderate = design.gather(maps.values), analysis.moderate
        self.curvatures = residual_curvatures(design, self.values, maps.domain)
        self._done: dict[tuple, MapTest] = {}

    def test(self, hypothesis: Hypothesis, alternative: Any = "two-sided") -> MapTest:
        weights, options = self.design.contrast(hypothesis), self.options
        key = *weights.ravel().round(12), self.design.is_signed(hypothesis) and alternative
        if key not in self._done:
            self._done[key] = map_test(
                self.design,
                self.values,
                self.maps.domain,
                hypothesis,
                alternative=alternative,
                criterion=options.criterion,
                permutations=options.permutations,
                cluster_p=options.cluster_p,
                seed=self.seed,
                curvatures=self.curvatures,
                tfce=options.correction == "tfce",
                moderate=self.moderate,
            )
        return self._done[key]

    def outcome(
        self,
        label: str,
        contrast: str,
        hypothesis: Hypothesis,
        result: MapTest,
        alternative: str = "two-sided",
    ) -> TermMap:
        significant = result.corrected[self.options.correction] <= self.options.alpha
        side = alternative if result.kind == "t" else None
        return TermMap(
            label,
            contrast,
            hypothesis,
            result,
            significant,
            self._peaks(result, significant),
            alternative=side,
        )

    def factor_maps(self) -> Iterator[TermMap]:
        """Pairs are corrected for their number by Bonferroni's method, on top of each map's correction."""
        design, asked = self.design, list[tuple[str, str, tuple[str, str] | None, np.ndarray, int]]()
        for factor in marginal.marginal_factors(design):
            if not marginal.is_own_term(design, factor):
                asked.append((factor, factor, None, marginal.main_effect(design, factor), 1))
            if 2 < len(design.levels[factor]) <= _MOST_LEVELS:
                pairs = marginal.level_pairs(design, factor)
                asked += [
                    (f"{factor} {pair[0]} vs {pair[1]}", factor, pair, weights, len(pairs))
                    for pair, weights in pairs.items()
                ]
        labels = file_labels(title for title, *_ in asked)
        for label, (title, factor, pair, weights, family) in zip(labels, asked, strict=True):
            result = self.test(weights)
            corrected = {name: (family * p).clip(max=1) for name, p in result.corrected.items()}
            found = self.outcome(label, title, weights, replace(result, corrected=corrected))
            yield replace(found, factor=factor, pair=pair)

    def means(self) -> dict[str, TTest]:
        design = self.design
        levels = {
            f"{factor} {level}": weights
            for factor in marginal.marginal_factors(design)
            for level, weights in marginal.level_means(design, factor).items()
            if len(design.levels[factor]) <= _MOST_LEVELS
        }
        if self.values.ndim > 2 or not levels:
            return {}
        fit = fit_map(design, self.values)
        return dict(zip(file_labels(levels), map(fit.t_test, levels.values()), strict=True))

    def strongest(self, terms: list[TermMap]) -> pd.DataFrame:
        places = dict.fromkeys(
            strongest_place(one.result, one.significant) for one in terms if self.values.ndim == 2
        )
        points = self.maps.domain.coordinates
        columns = {
            "value at {:.0f}, {:.0f}, {:.0f} mm".format(*points[at]): self.values[:, at] for at in places
        }
        return pd.DataFrame(columns, self.design.covariates.index, dtype=float)

    def _peaks(self, result: MapTest, significant: np.ndarray) -> pd.DataFrame:
        maps, peaks = self.maps, peak_table(result, self.maps.domain, significant)
        if isinstance(maps, SurfaceMaps) and any(maps.parts):
            starts = np.cumsum([0, *(len(mesh.vertices) for mesh in maps.parts.values())])
            part = np.searchsorted(starts, peaks["vertex"], side="right") - 1
            peaks["vertex"] -= starts[part]
            peaks.insert(2, "hemi", np.array(list(maps.parts))[part])
        if self.atlas:
            regions = self.atlas.names_at(
                peaks[["x", "y", "z"]].to_numpy(), with_side=not self.compares_sides
            )
            peaks.insert(list(peaks).index("z") + 1, "region", regions)
        return peaks
