"""What is modelled, for whom and how; and each model of it, with its hypotheses."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from posixpath import normpath
from typing import Generic, TypeVar

import pandas as pd

from commissure.analyses.models import outputs as names
from commissure.analyses.models.covariates import design_of
from commissure.analyses.models.labels import Covariates, Labels
from commissure.errors import InputError, Skipped
from commissure.io.tables.frames import write_table
from commissure.settings.group import GroupSettings, Model
from commissure.stats.design import INTERCEPT, Design, Hypothesis, TooFewSubjects, formula_columns
from commissure.stats.tidy import default_hypotheses

MEAN, FULL = "mean", "full"
MAIN = ""
"""The name of the model in `group.formula`, whose results lie in the analysis's own folder."""

_LONGEST_LABEL = 80  # characters, so that a file's name stays within every file system's limit

Result = TypeVar("Result")


@dataclass(frozen=True)
class Folder:
    """Where an analysis writes. `claim` turns a path below the report's folder into the one to write."""

    claim: Callable[[str], Path]
    below: str = ""

    def __truediv__(self, name: str) -> "Folder":
        return replace(self, below=self.link(name))

    def link(self, name: str) -> str:
        return normpath(PurePosixPath(self.below, name))

    def place(self, name: str) -> Path:
        return self.claim(self.link(name))

    def save(self, table: pd.DataFrame, name: str) -> str:
        """Write a table, and give the link to it."""
        write_table(table, self.place(name))
        return self.link(name)


@dataclass(frozen=True)
class Fitting:
    """One model of an analysis."""

    title: str
    model: Model
    design: Design
    folder: Folder

    @property
    def is_planned(self) -> bool:
        return is_planned(self.model)

    def hypotheses(self) -> dict[str, Hypothesis]:
        return model_hypotheses(self.model, self.design)

    def labelled(self, *, with_mean: bool = False) -> Iterator[tuple[str, str, Hypothesis]]:
        """The tests of maps, each with a label for file names and a name for people.

        The intercept is the response at age zero and the like, so it is tested only when asked for.
        """
        asked, design = self.hypotheses(), self.design
        if not self.is_planned:
            asked.pop(INTERCEPT, None)
            if with_mean or not asked:
                asked = {MEAN: design.mean_contrast} | asked
        alone = {design.columns[span[0]]: term for term, span in design.terms.items() if len(span) == 1}
        return zip(file_labels(alone.get(name, name) for name in asked), asked, asked.values(), strict=True)


@dataclass(frozen=True)
class Fitted(Generic[Result]):
    fitting: Fitting
    result: Result


@dataclass(frozen=True)
class Unfitted:
    title: str
    error: InputError


@dataclass(frozen=True)
class Analysis:
    """`title` names the responses in the report. They have a row for each of the covariates'.

    `atlas` names the peaks of volumes. Maps that `compares_sides` lie in MNI space, and name no side.
    """

    title: str
    covariates: Covariates
    models: Mapping[str, Model]
    options: GroupSettings
    folder: Folder
    seed: int = 0
    atlas: str | None = None
    compares_sides: bool = False
    moderate: bool = False  # the t of a small group's maps, if their variance is much the same everywhere
    unit: str = ""  # of the maps' values

    def noting(self, notes: list[str]) -> "Analysis":
        """The same, with more for the report to say about its people."""
        merged = list(dict.fromkeys([*self.covariates.notes, *notes]))
        return replace(self, covariates=replace(self.covariates, notes=merged))

    def naming(self, responses: Labels) -> "Analysis":
        """The same, with words for its responses. A column that a formula names keeps its own."""
        taken = {name.casefold() for one in self.models.values() for name in formula_columns(one.formula)}
        free = {name: label for name, label in responses.items() if name.casefold() not in taken}
        return replace(self, covariates=self.covariates.naming(free))

    def each_model(self, compute: Callable[[Fitting], Result]) -> list[Fitted[Result] | Unfitted]:
        """Each model's result, or why it has none. If none has one, that is an error."""
        outcomes: list[Fitted[Result] | Unfitted] = []
        for name, model in self.models.items():
            folder = self.folder / names.NAMED_MODEL.format(model=name) if name else self.folder
            title = f"{self.title}: {name}" if name else self.title
            try:
                design = design_of(self.covariates, model.formula, self.options.errors)
                fitting = Fitting(title, model, design, folder)
                outcomes.append(Fitted(fitting, compute(fitting)))
            except InputError as error:
                outcomes.append(Unfitted(title, error))
        errors = [one.error for one in outcomes if isinstance(one, Unfitted)]
        if errors and len(errors) == len(outcomes):
            too_few = all(isinstance(error, TooFewSubjects) for error in errors)
            raise (Skipped if too_few else InputError)(" ".join(map(str, errors)))
        return outcomes


def is_planned(model: Model | None) -> bool:
    """Whether the model names its own tests, and so gets no others."""
    return bool(model and (model.contrasts or model.reduced))


def model_hypotheses(model: Model, design: Design) -> dict[str, Hypothesis]:
    """The contrasts and the comparison that the model asks for, or else each column and term."""
    asked: dict[str, Hypothesis] = {
        name: design.mean_contrast if text == MEAN and MEAN not in design.terms else text
        for name, text in model.contrasts.items()
    }
    if model.reduced:
        asked[FULL] = design.beyond(design.refit(model.reduced))
    for hypothesis in asked.values():
        design.contrast(hypothesis)
    return asked or default_hypotheses(design)


def file_labels(titles: Iterable[str]) -> list[str]:
    """Distinct labels of letters and digits: `group[late]:age` is groupLateXAge."""
    labels: dict[str, str] = {}
    for title in titles:
        first, *rest = re.findall(r"[A-Za-z0-9]+", title.replace(":", " x ")) or ["term"]
        label = (first + "".join(word[0].upper() + word[1:] for word in rest))[:_LONGEST_LABEL]
        while label.casefold() in labels:
            label += "2"
        labels[label.casefold()] = label
    return list(labels.values())
