"""Fitting the group's models to a table or to maps, and writing the results and their report sections."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from commissure.analyses.models import findings as report
from commissure.analyses.models import outputs as names
from commissure.errors import InputError, Skipped
from commissure.io.tables.frames import write_table
from commissure.io.tables.participants import ID, Participants, default_formula
from commissure.report.sections import Block, note, section
from commissure.settings.group import GroupSettings, Model
from commissure.stats.design import INTERCEPT, Design, Hypothesis, TooFewSubjects, build_design
from commissure.stats.tidy import default_hypotheses, model_table

MEAN = "mean"
MAIN = ""
"""The name of the model in `group.formula`, whose results lie in the analysis's own folder."""


@dataclass(frozen=True)
class Folder:
    """Where an analysis writes. `claim` turns a path below the report's folder into the one to write."""

    claim: Callable[[str], Path]
    below: str = ""

    def __truediv__(self, name: str) -> "Folder":
        return replace(self, below=self.link(name))

    def link(self, name: str) -> str:
        return str(PurePosixPath(self.below, name))

    def place(self, name: str) -> Path:
        return self.claim(self.link(name))

    def save(self, table: pd.DataFrame, name: str) -> str:
        """Write a table, and give the link to it."""
        write_table(table, self.place(name))
        return self.link(name)


@dataclass(frozen=True)
class Analysis:
    """What is modelled, for whom, and how. `title` names the responses in the report."""

    title: str
    covariates: Participants
    models: Mapping[str, Model]
    options: GroupSettings
    folder: Folder
    seed: int = 0

    def noting(self, notes: list[str]) -> "Analysis":
        """The same, with more for the report to say about its people."""
        merged = list(dict.fromkeys([*self.covariates.notes, *notes]))
        return replace(self, covariates=replace(self.covariates, notes=merged))

    def each_model(self, fit: Callable[["Fitting"], list[Block]]) -> list[Block]:
        """A section for each model. One that cannot be fitted says why, unless none can."""
        sections, errors = [], []
        for name, model in self.models.items():
            folder = self.folder / names.NAMED_MODEL.format(model=name) if name else self.folder
            title = f"{self.title}: {name}" if name else self.title
            try:
                design = build_design(model.formula, self.covariates.table)
                blocks = fit(Fitting(title, model, design, folder))
            except InputError as error:
                errors.append(error)
                sections.append(section(title, report.unfitted(title, error), note(str(error))))
                continue
            matrix = pd.DataFrame(design.matrix, design.covariates.index.rename(ID), design.columns)
            folder.save(matrix.reset_index(), names.DESIGN)
            notes = [*self.covariates.notes, *design.notes]
            sections.append(section(title, report.describe(design), *map(note, notes), *blocks))
        if errors and len(errors) == len(self.models):
            too_few = all(isinstance(error, TooFewSubjects) for error in errors)
            raise (Skipped if too_few else InputError)(" ".join(map(str, errors)))
        return sections


@dataclass(frozen=True)
class Fitting:
    """One model of an analysis."""

    title: str
    model: Model
    design: Design
    folder: Folder

    def hypotheses(self) -> dict[str, Hypothesis]:
        """The contrasts and the comparison that the model asks for, or else each column and term."""
        design = self.design
        asked: dict[str, Hypothesis] = {
            name: design.mean_contrast if text == MEAN and MEAN not in design.terms else text
            for name, text in self.model.contrasts.items()
        }
        if self.model.reduced:
            asked["full"] = design.beyond(build_design(self.model.reduced, design.covariates))
        for hypothesis in asked.values():
            design.contrast(hypothesis)
        return asked or default_hypotheses(design)

    def labelled(self, *, with_mean: bool = False) -> Iterator[tuple[str, str, Hypothesis]]:
        """The tests of maps, each with a label for file names and a name for people.

        The intercept is the response at age zero and the like, so it is tested only when asked for.
        """
        asked, taken = self.hypotheses(), set[str]()
        if not (self.model.contrasts or self.model.reduced):
            asked.pop(INTERCEPT, None)
            if with_mean or not asked:
                asked = {MEAN: self.design.mean_contrast} | asked
        alone = {self.design.columns[span[0]]: t for t, span in self.design.terms.items() if len(span) == 1}
        for name, hypothesis in asked.items():
            first, *rest = re.findall(r"[A-Za-z0-9]+", alone.get(name, name).replace(":", " x ")) or ["term"]
            label = (first + "".join(word[0].upper() + word[1:] for word in rest))[:80]
            while label.casefold() in taken:
                label += "2"
            taken.add(label.casefold())
            yield label, name, hypothesis


def group_analysis(
    title: str, covariates: Participants, settings: Mapping[str, Any], folder: Folder, *, main: bool = True
) -> Analysis:
    """The main model and the named ones of a rule whose settings hold `MODEL_KEYS` or `MAP_KEYS`."""
    options = GroupSettings(**settings["group"])
    first = {MAIN: Model(formula=options.formula or default_formula(covariates.table))} if main else {}
    return Analysis(title, covariates, first | options.models, options, folder, settings.get("seed", 0))


def model_columns(analysis: Analysis, responses: pd.DataFrame, *, jointly: bool = False) -> list[Block]:
    """Model each column of `responses`, which is indexed by person, and if asked all as one vector."""

    def fit(fitting: Fitting) -> list[Block]:
        hypotheses = fitting.hypotheses()
        # A column that explains in this model would only be found to explain itself.
        explanatory = {name.casefold() for name in fitting.design.covariates}
        own = responses[[name for name in responses if name.casefold() not in explanatory]]
        table = model_table(fitting.design, own, hypotheses=hypotheses, alternative=fitting.model.alternative)
        joint = _joint_tests(fitting, own) if jointly else None
        link = fitting.folder.save(table, names.MODELS)
        blocks = report.column_results(
            fitting.title, fitting.design, table, link, analysis.options.alpha, fitting.model.alternative
        )
        if joint is not None:
            blocks += report.joint_results(joint, fitting.folder.save(joint, names.MULTIVARIATE))
        return blocks

    return analysis.each_model(fit)


def _joint_tests(fitting: Fitting, responses: pd.DataFrame) -> pd.DataFrame:
    from commissure.stats.multivariate import multivariate_table

    complete = responses.loc[fitting.design.covariates.index].replace([np.inf, -np.inf], np.nan).dropna()
    design = build_design(fitting.model.formula, fitting.design.covariates.loc[complete.index])
    return multivariate_table(design, complete.to_numpy(float), replace(fitting, design=design).hypotheses())
