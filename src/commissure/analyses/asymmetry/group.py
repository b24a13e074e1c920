"""The group's asymmetry: from everyone's receipts to tables, figures and report sections."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from commissure.analyses.asymmetry import group_pictures as plots
from commissure.analyses.asymmetry import outputs as names
from commissure.analyses.asymmetry.findings import torque_findings
from commissure.analyses.models.covariates import read_covariates
from commissure.analyses.models.findings import describe
from commissure.analyses.models.fitting import Folder, group_analysis, model_columns
from commissure.anat import group as tests
from commissure.anat.asymmetry import torque_score
from commissure.errors import InputError, Skipped
from commissure.io.tables.frames import write_table
from commissure.io.tables.participants import ID, Participants, average_by_person, default_formula
from commissure.io.tables.rows import read_numbers
from commissure.pipeline.job import Job
from commissure.pipeline.receipts import Receipt
from commissure.report import references
from commissure.report.figures import save_figure
from commissure.report.sections import Block, figure, methods, note, section, table, text
from commissure.stats.design import INTERCEPT, Design, build_design
from commissure.stats.pca import principal_components

_LEAST_PEOPLE = 3
_SHOWN = ["response", "term", "estimate", "lower", "upper", "t", "df", "p", "p_adjusted", "d"]


@dataclass(frozen=True)
class _Cohort:
    """The usable scans, their people's covariates, and the design if it can be fitted."""

    job: Job
    scans: list[Receipt]
    covariates: Participants
    design: Design | None

    def by_person(self, of_scan: Callable[[Receipt], object]) -> pd.DataFrame:
        ids = [scan.source.participant_id for scan in self.scans]
        people, means, _ = average_by_person(ids, np.array([of_scan(scan) for scan in self.scans], float))
        return pd.DataFrame(means, pd.Index(people, name=ID))

    def pointwise(self, values: pd.DataFrame, *, ranks: bool) -> pd.DataFrame:
        settings = self.job.settings
        return tests.pointwise_tests(
            self.design, values, ranks=ranks, permutations=settings.group.permutations, seed=settings.seed
        )

    @property
    def groupings(self) -> dict[str, pd.Series]:
        return dict(list(tests.factors(self.design).items())[:3]) if self.design else {}

    def save(self, rows: pd.DataFrame, plane: str, name: str) -> str:
        write_table(rows, path := self.job.writes(names.GROUP_TABLE, plane=plane, name=name))
        return str(path)

    def draw(self, plot: Figure, plane: str, name: str, caption: str, *data: str) -> Block:
        save_figure(plot, path := self.job.writes(names.GROUP_FIGURE, plane=plane, name=name))
        return figure(path, caption, data=data)

    def named_models(self, title: str, folder: str, responses: pd.DataFrame) -> list[Block]:
        if not self.job.settings.group.models:
            return []
        place = Folder(self.job.writes, folder)
        try:
            return model_columns(
                group_analysis(title, self.covariates, self.job.settings, place, main=False), responses
            )
        except InputError as error:
            self.job.flag(*{str(error)} - set(self.job.receipt.reasons))
            return []


def analyse_asymmetry(job: Job) -> None:
    usable = job.usable(job.input.curves)
    scans = [scan for scan in usable if not scan.measures["unfit"]]
    ids = [scan.source.participant_id for scan in scans]
    people, _, notes = average_by_person(ids, np.zeros(len(ids)))
    if len(people) < _LEAST_PEOPLE:
        raise Skipped(
            f"The group's asymmetry needs {_LEAST_PEOPLE} people with a usable T1 scan, and has {len(people)}."
        )
    if unfit := [scan.source.stem for scan in usable if scan.measures["unfit"]]:
        notes.append(f"Left out, because they do not look like T1 scans: {', '.join(unfit)}.")
    covariates = read_covariates(job.input.covariates, people)
    formula = job.settings.group.formula or default_formula(covariates.table)
    try:
        design = build_design(formula, covariates.table)
    except InputError as error:
        design = None
        job.flag(f"{error} Only the mean asymmetry was tested.")
    cohort = _Cohort(job, scans, covariates, design)
    notes += [*covariates.notes, *(design.notes if design else [])]
    opening = [describe(design)] if design else [text(f"{len(people)} people.")]
    job.show(section("The group's asymmetry", *opening, *map(note, notes), _methods(cohort)))
    for plane in ("flat", "curved") if job.settings.midplane.curved else ("flat",):
        job.show(*_curves(cohort, plane))
    if job.settings.midplane.curved:
        job.show(_displacements(cohort))
    job.show(*_measures(cohort))


def _curves(cohort: _Cohort, plane: str) -> list[Block]:
    def columns(scan: Receipt) -> list[float]:
        curve = read_numbers(scan.path(names.CURVE, plane=plane))
        return [*curve["eta_smooth"], *curve["y_mm"], float(torque_score(np.array(curve["eta"])))]

    alpha, gathered = cohort.job.settings.group.alpha, cohort.by_person(columns)
    curves, y_mm = gathered.iloc[:, :100], gathered.iloc[:, 100:200].mean().to_numpy()
    components = principal_components(curves.to_numpy(), cohort.job.settings.asymmetry.components)
    scores = pd.DataFrame(components.scores, curves.index, components.names).assign(torque=gathered[200])
    # The torque score is defined in advance, so it is not adjusted along with the components.
    models = pd.concat(
        [
            tests.model_scores(cohort.design, scores[["torque"]], ["torque"]),
            tests.model_scores(cohort.design, scores[components.names], []),
        ]
    )
    slices = cohort.pointwise(curves, ranks=True)
    slices.insert(0, "y_mm", y_mm[slices["point"]])
    slices.insert(0, "slice", slices.pop("point") + 1)
    loadings = pd.DataFrame({"slice": range(1, 101), "mean": components.mean})
    loadings[components.names] = components.loadings.T
    variance = {"component": components.names, "variance": components.variance, "percent": components.percent}
    files = cohort.save(pd.DataFrame(variance), plane, "components"), cohort.save(loadings, plane, "loadings")
    wide = curves.set_axis([f"slice_{number}" for number in range(1, 101)], axis=1).reset_index()
    blocks = [
        *torque_findings(plane, models, slices, cohort.design, alpha),
        cohort.draw(
            plots.plot_curves(curves, cohort.groupings),
            plane,
            "curves",
            "Smoothed curves, and their means with pointwise 95% intervals.",
            cohort.save(wide, plane, "curves"),
        ),
        cohort.draw(
            plots.plot_slice_tests(slices, alpha),
            plane,
            "slices",
            "Tests at each slice; dots pass the family-wise threshold. Mann-Whitney tests ignore other covariates.",
            cohort.save(slices, plane, "slices"),
        ),
    ]
    link = cohort.save(scores.reset_index(), plane, "scores")
    if components.names:
        plot = plots.plot_components(components, scores, next(iter(cohort.groupings.values()), None))
        blocks.append(
            cohort.draw(
                plot, plane, "components", "Principal components, and each person's scores.", link, *files
            )
        )
    caption = "Linear models. p_adjusted allows for the number of components; 'mean' is the one-sample test."
    blocks.append(table(_shown(models), caption, data=cohort.save(models, plane, "models")))
    title = f"Asymmetry, {plane} midplane"
    return [section(title, *blocks), *cohort.named_models(title, f"{names.GROUP}/{plane}", scores)]


def _displacements(cohort: _Cohort) -> Block:
    def columns(scan: Receipt) -> list[float]:
        nodes = read_numbers(scan.path(names.MIDPLANE))
        return [*nodes["displacement_mm"], *np.isfinite(nodes["local_mm"])]

    grid = pd.DataFrame(read_numbers(cohort.scans[0].path(names.MIDPLANE)))[["y_mm", "z_mm"]]
    gathered = cohort.by_person(columns)
    common = np.flatnonzero(gathered.iloc[:, len(grid) :].mean() >= 0.8)
    nodes, values = grid.iloc[common].reset_index(drop=True), gathered.iloc[:, common]
    members = {"everyone": values}
    for name, levels in list(cohort.groupings.items())[:1]:
        members |= {
            f"{name} {level}": values.loc[levels.index[levels == level]] for level in levels.cat.categories
        }
    summary = pd.concat(
        nodes.assign(
            group=group, n=len(rows), mean_mm=rows.mean().to_numpy(), variance_mm2=rows.var().to_numpy()
        )
        for group, rows in members.items()
    )
    results = nodes.join(cohort.pointwise(values, ranks=False).set_index("point"), how="right")
    means = cohort.save(summary, "curved", "displacement")
    caption = (
        "The fissure's displacement from the flat midplane, where 80% of people have brain: red is to the "
        "right, blue to the left. Dots pass the family-wise threshold."
    )
    plot = plots.plot_displacement(summary, results, cohort.job.settings.group.alpha)
    link = cohort.save(results, "curved", "displacement_tests")
    return section("Midplane displacement", cohort.draw(plot, "curved", "displacement", caption, means, link))


def _measures(cohort: _Cohort) -> list[Block]:
    rows = [
        {ID: one.source.participant_id, "scan": one.source.stem} | one.measures["torque"]
        for one in cohort.scans
    ]
    scans = pd.DataFrame(rows)
    write_table(scans, cohort.job.writes(names.SCANS))
    # An interval belongs to one scan, and cannot be averaged.
    columns = [name for name in scans.columns[2:] if not name.endswith(("_lower", "_upper"))]
    people = scans.astype(dict.fromkeys(columns, float)).groupby(ID, sort=False)[columns].mean()
    write_table(people.reset_index(), subjects := cohort.job.writes(names.SUBJECTS))
    modelled = people.loc[:, ~people.columns.str.startswith("torque") & (people.count() >= _LEAST_PEOPLE)]
    models = tests.model_scores(
        cohort.design, modelled, [name for name in modelled if not name.endswith("_ml")]
    )
    write_table(models, link := cohort.job.writes(names.MEASURE_MODELS))
    summary = {"measure": columns, "mean": people.mean(), "sd": people.std(), "n": people.count()}
    title = "Petalia, bending and skew"
    return [
        section(
            title,
            table(summary, "Each asymmetry is positive towards the right.", data=subjects),
            table(_shown(models), "Linear models. p_adjusted allows for the number of measures.", data=link),
        ),
        *cohort.named_models(title, names.GROUP, modelled),
    ]


def _shown(models: pd.DataFrame) -> pd.DataFrame:
    return models.loc[models["term"] != INTERCEPT, _SHOWN]


def _methods(cohort: _Cohort) -> Block:
    settings = cohort.job.settings
    model = f"the linear model '{cohort.design.formula}'" if cohort.design else "their mean alone"
    return methods(
        f"Each person's curves were averaged. The torque score and up to {settings.asymmetry.components} principal "
        f"components (Holm-adjusted) were analysed by {model}. Slices were tested by t and Mann-Whitney tests, with "
        f"family-wise error held by the maximum statistic of {settings.group.permutations:,} permutations "
        "(Winkler et al. 2014).",
        references.PERMUTATION,
    )
