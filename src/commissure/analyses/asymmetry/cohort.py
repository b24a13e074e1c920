"""The group's asymmetry, computed: from everyone's receipts to tables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from commissure.analyses.asymmetry import outputs as names
from commissure.analyses.models.columns import FactorResults, analyse_factors
from commissure.analyses.models.labels import Covariates
from commissure.anat import group as tests
from commissure.anat.asymmetry import torque_score
from commissure.io.tables.participants import ID
from commissure.io.tables.rows import read_numbers
from commissure.pipeline.receipts import Receipt
from commissure.stats.design import Design
from commissure.stats.pca import Components, principal_components

LEAST_PEOPLE = 3  # for a variance with more than one degree of freedom
COMMON_SHARE = 0.8  # of the people, who must have brain at a node of the midplane for it to be tested


@dataclass(frozen=True)
class Cohort:
    """The usable scans, a row of covariates for each, and the designs."""

    scans: list[Receipt]
    covariates: Covariates
    design: Design | None  # if the formula can be fitted
    mean: Design
    permutations: int
    seed: int

    def by_scan(self, of_scan: Callable[[Receipt], Sequence[float]]) -> pd.DataFrame:
        return pd.DataFrame(
            np.array([of_scan(scan) for scan in self.scans], float), self.covariates.table.index
        )

    def by_person(self, values: pd.DataFrame) -> pd.DataFrame:
        return values.groupby(self.covariates.owners, sort=False).mean().rename_axis(ID)

    def as_modelled(self, values: pd.DataFrame) -> pd.DataFrame:
        """A row for each visit where the model has those, and else for each person."""
        if self.design and self.design.people is not None:
            return self.design.gather_table(values)
        return self.by_person(values)

    def pointwise(self, values: pd.DataFrame, *, ranks: bool) -> pd.DataFrame:
        return tests.pointwise_tests(
            self.design, values, ranks=ranks, permutations=self.permutations, seed=self.seed, mean=self.mean
        )

    def factor_results(self, values: pd.DataFrame) -> FactorResults | None:
        return analyse_factors(self.design, self.design.gather_table(values)) if self.design else None


@dataclass(frozen=True)
class CurveResults:
    """Of one midplane. `curves` and `scores` have a row for each scan."""

    plane: str
    curves: pd.DataFrame
    components: Components  # of the people's mean curves
    scores: pd.DataFrame
    models: pd.DataFrame
    factors: FactorResults | None  # of the torque score
    slices: pd.DataFrame


@dataclass(frozen=True)
class DisplacementResults:
    summary: pd.DataFrame
    tests: pd.DataFrame


@dataclass(frozen=True)
class MeasureResults:
    scans: pd.DataFrame
    people: pd.DataFrame
    modelled: pd.DataFrame  # a row for each scan
    models: pd.DataFrame
    factors: FactorResults | None


def analyse_curves(cohort: Cohort, plane: str, count: int) -> CurveResults:
    stored = {scan.source.stem: read_numbers(scan.path(names.CURVE, plane=plane)) for scan in cohort.scans}

    def column(name: str) -> pd.DataFrame:
        return cohort.by_scan(lambda scan: stored[scan.source.stem][name])

    curves = column("eta_smooth")
    components = principal_components(cohort.by_person(curves).to_numpy(), count)
    scores = ((curves - components.mean) @ components.loadings.T).set_axis(components.names, axis=1)
    scores["torque"] = [float(torque_score(eta)) for eta in column("eta").to_numpy()]
    # The torque score is defined in advance, so it is not adjusted along with the components.
    models = pd.concat(
        [
            tests.model_scores(cohort.design, scores[["torque"]], ["torque"], cohort.mean),
            tests.model_scores(cohort.design, scores[components.names], []),
        ]
    )
    slices = cohort.pointwise(curves, ranks=True)
    slices.insert(0, "y_mm", cohort.by_person(column("y_mm")).mean().to_numpy()[slices["point"]])
    slices.insert(0, "slice", slices.pop("point") + 1)
    factors = cohort.factor_results(scores[["torque"]])
    return CurveResults(plane, curves, components, scores, models, factors, slices)


def analyse_displacements(cohort: Cohort) -> DisplacementResults:
    def columns(scan: Receipt) -> list[float]:
        nodes = read_numbers(scan.path(names.MIDPLANE))
        return [*nodes["displacement_mm"], *np.isfinite(nodes["local_mm"])]

    grid = pd.DataFrame(read_numbers(cohort.scans[0].path(names.MIDPLANE)))[["y_mm", "z_mm"]]
    gathered = cohort.by_scan(columns)
    in_brain = cohort.by_person(gathered.iloc[:, len(grid) :]).mean()
    common = np.flatnonzero(in_brain >= COMMON_SHARE)
    nodes, values = grid.iloc[common].reset_index(drop=True), gathered.iloc[:, common]
    members, modelled = {"everyone": cohort.by_person(values)}, cohort.as_modelled(values)
    for name, levels in list(tests.factors(cohort.design).items())[:1] if cohort.design else ():
        members |= {
            f"{name} {level}": modelled.loc[levels.index[levels == level]] for level in levels.cat.categories
        }
    summary = pd.concat(
        nodes.assign(
            group=group, n=len(rows), mean_mm=rows.mean().to_numpy(), variance_mm2=rows.var().to_numpy()
        )
        for group, rows in members.items()
    )
    results = nodes.join(cohort.pointwise(values, ranks=False).set_index("point"), how="right")
    return DisplacementResults(summary, results)


def analyse_measures(cohort: Cohort) -> MeasureResults:
    scans = pd.DataFrame(
        {ID: one.source.participant_id, "scan": one.source.stem} | one.measures["torque"]
        for one in cohort.scans
    )
    # An interval belongs to one scan, and cannot be averaged.
    columns = [name for name in scans.columns[2:] if not name.endswith(("_lower", "_upper"))]
    values = scans[columns].astype(float).set_axis(cohort.covariates.table.index)
    people = cohort.by_person(values)
    modelled = values.loc[:, ~people.columns.str.startswith("torque") & (people.count() >= LEAST_PEOPLE)]
    signed = [name for name in modelled if not name.endswith("_ml")]
    models = tests.model_scores(cohort.design, modelled, signed, cohort.mean)
    return MeasureResults(scans, people, modelled, models, cohort.factor_results(modelled))
