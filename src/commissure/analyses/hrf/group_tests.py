"""The group's tests of a table with a row for each visit."""

from dataclasses import dataclass, replace

import pandas as pd

from commissure.analyses.hrf import outputs as names
from commissure.analyses.models.analysis import MAIN, Analysis, Folder
from commissure.analyses.models.covariates import design_of, mean_design, read_covariates
from commissure.analyses.models.fitting import group_analysis, model_columns
from commissure.analyses.models.plots import ModelPlots
from commissure.analyses.models.words import worded
from commissure.errors import InputError
from commissure.pipeline.job import Job
from commissure.report.sections import Block, note, section, table
from commissure.stats.design import Design, formula_columns
from commissure.stats.multiplicity import adjust_p
from commissure.stats.tidy import COLUMNS, model_table

_SHOWN = ["response", "estimate", "lower", "upper", "t", "df", "p", "p_adjusted"]
_MOST_ROWS = 60


@dataclass(frozen=True)
class Means:
    """One-sample tests, adjusted for their number."""

    table: pd.DataFrame
    notes: list[str]
    plots: ModelPlots | None = None  # of what was tested

    def blocks(self, caption: str) -> list[Block]:
        """The plots that the findings asked for, and the table."""
        if not (plots := self.plots):
            return list(map(note, self.notes))
        shown = worded(self.table.nsmallest(_MOST_ROWS, "p").sort_index()[_SHOWN], plots.design)
        return [
            *plots.draw(),
            table(shown, caption, data=plots.folder.link(names.MEANS)),
            *map(note, self.notes),
        ]


def analysis_of(job: Job, title: str, visits: list[str], folder: Folder) -> Analysis:
    return group_analysis(title, read_covariates(job.input.covariates, visits), job.settings, folder)


def one_sample(analysis: Analysis, values: pd.DataFrame) -> Means:
    """One column that too few people have must not cost the others their tests."""
    parts, notes = [], []
    if len(set(analysis.covariates.owners)) < 2:
        notes.append("There is only one person, so there are no group tests.")
    else:
        design = mean_design(analysis.covariates, analysis.models[MAIN].formula, analysis.options.errors)
        values = design.gather_table(values)
        for name in values:
            try:
                parts.append(model_table(design, values[[name]]))
            except InputError as error:
                notes.append(str(error))
    if not parts:
        return Means(pd.DataFrame(columns=COLUMNS), notes)
    tests = pd.concat(parts, ignore_index=True)
    tests = tests.assign(term="mean", p_adjusted=adjust_p(tests["p"].to_numpy(float)))
    ranked = values[tests.sort_values("p")["response"]]
    return Means(tests, list(dict.fromkeys(notes)), ModelPlots(design, ranked, analysis.folder, names.MEANS))


def main_design(analysis: Analysis) -> Design | None:
    """If it can be fitted. The model's own section says why not."""
    try:
        return design_of(analysis.covariates, analysis.models[MAIN].formula, analysis.options.errors)
    except InputError:
        return None


def between_people(analysis: Analysis, values: pd.DataFrame) -> list[Block]:
    """The models that have something to compare people by, on the columns that most people have."""
    models = {name: model for name, model in analysis.models.items() if formula_columns(model.formula)}
    common = values.loc[:, values.count() > len(values) / 2]
    try:
        return model_columns(replace(analysis, models=models), common) if models else []
    except InputError as error:
        return [section(analysis.title, note(str(error)))]
