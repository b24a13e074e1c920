"""From a formula and a table of covariates to a design matrix."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

import numpy as np
import pandas as pd

from commissure.errors import InputError, did_you_mean
from commissure.stats.cautions import few_clusters, numbered_categories, stray_levels
from commissure.stats.coding import INTERCEPT, Part, code_terms, level_name
from commissure.stats.dependence import PERSON, Grouping, nest
from commissure.stats.formula import parse_formula, resolve_column, split_groupings
from commissure.stats.sums import weighted_sum

Errors = Literal["unequal", "equal"]

# Shares of a column's length, each well above rounding error and below any real difference: what may be
# left of one that lies in a larger model, what makes it independent, and what makes it another's cause.
_NESTED, _INDEPENDENT, _CONTRIBUTES = 1e-8, 1e-9, 1e-6


class TooFewSubjects(InputError):
    """The model may be sound, but the sample leaves it no degrees of freedom."""


@dataclass(frozen=True)
class Comparison:
    """A model against a reduced one. Its weights have no sign, so even one row of them gets an F test."""

    weights: np.ndarray


Hypothesis = str | Sequence[float] | np.ndarray | Comparison


@dataclass(frozen=True)
class Glossary:
    """What a table's sidecar says of its columns, for sentences and axes."""

    units: Mapping[str, str] = field(default_factory=dict)
    levels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by column, each code's meaning
    names: Mapping[str, str] = field(default_factory=dict)  # the words for a column

    def meaning(self, factor: str, level: str) -> str:
        return self.levels.get(factor, {}).get(level, level)


@dataclass(frozen=True)
class Design:
    """A design matrix of full rank, and who is in it.

    Columns are named `Intercept`, `age`, `group[patient]` (the difference from the reference level)
    and `group[patient]:age`.
    """

    formula: str
    matrix: np.ndarray  # (subjects, columns)
    columns: tuple[str, ...]
    terms: dict[str, tuple[int, ...]]  # each term's columns, such as {"group": (1, 2)}
    levels: dict[str, tuple[str, ...]]  # each factor's levels, the reference first
    rows: np.ndarray  # positions of the modelled subjects in the table that was given
    covariates: pd.DataFrame  # their values of the columns used, with the table's index
    dropped: dict[str, tuple[str, ...]]  # for each subject left out, the columns without a value
    parts: tuple[tuple[Part, ...], ...] = ()  # what each column is the product of
    errors: Errors = "equal"
    groupings: tuple[Grouping, ...] = ()  # of dependent rows, from the innermost outwards
    people: np.ndarray | None = None  # whose each row is, where rows are visits
    members: tuple[np.ndarray, ...] | None = None  # for each row, the table's rows that it is the mean of
    glossary: Glossary = field(default_factory=Glossary)

    @property
    def is_textbook(self) -> bool:
        """Whether the errors are taken to be independent and of one variance."""
        return self.errors == "equal" and not self.groupings

    @property
    def clusters(self) -> np.ndarray:
        """For each row, the number of the independent unit that it belongs to."""
        return self.groupings[-1].codes if self.groupings else np.arange(len(self.matrix))

    @property
    def df(self) -> int:
        """Residual degrees of freedom."""
        return self.matrix.shape[0] - self.matrix.shape[1]

    @property
    def notes(self) -> list[str]:
        """Sentences for a report: who was left out or averaged, and what looks like a mistake."""
        causes: dict[tuple[str, ...], list[str]] = {}
        for subject, columns in self.dropped.items():
            causes.setdefault(columns, []).append(subject)
        notes = [
            f"Left out of the model '{self.formula}' for want of {' and '.join(columns)}: {', '.join(who)}."
            for columns, who in causes.items()
        ]
        if merged := sum(len(own) > 1 for own in self.members or ()):
            unit = "people, as no term differs between their visits" if self.people is None else "visits"
            notes.append(f"Several scans or rows were averaged for {merged} of the {unit}.")
        for name in self.levels:
            notes += stray_levels(self.factor(name))
        quantities = {part.name for parts in self.parts for part in parts if part.reads == (part.name,)}
        for name in sorted(quantities):
            notes += numbered_categories(self.covariates[name], self.people)
        return notes + few_clusters(self.groupings)

    @property
    def mean_contrast(self) -> np.ndarray:
        """Weights for the response at the sample's average covariates: the adjusted one-sample test."""
        return self.matrix.mean(axis=0)

    def with_intercept(self) -> "Design":
        """Itself, for a method that needs an intercept."""
        if INTERCEPT not in self.columns:
            raise InputError(f"The formula '{self.formula}' needs its intercept. Take out '0 +' or '- 1'.")
        return self

    def factor(self, name: str) -> pd.Series:
        """The level of each modelled subject, for a factor that is a plain column."""
        return (
            self.covariates[name]
            .astype(object)
            .map(level_name)
            .astype(pd.CategoricalDtype(self.levels[name]))
        )

    def gather(self, values: np.ndarray) -> np.ndarray:
        """The design's rows of `values`, whose rows are the table's; the mean where several make one."""
        if self.members is None:
            return values if len(self.rows) == len(values) else values[self.rows]
        gathered = np.empty((len(self.members), *values.shape[1:]), np.result_type(values, np.float32))
        for row, own in enumerate(self.members):
            present = np.isfinite(values[own])
            with np.errstate(invalid="ignore"):
                gathered[row] = np.where(present, values[own], 0).sum(axis=0) / present.sum(axis=0)
        return gathered

    def gather_table(self, values: pd.DataFrame) -> pd.DataFrame:
        """`gather` for a table of numbers, which gets the index of `covariates`."""
        return pd.DataFrame(self.gather(values.to_numpy(float)), self.covariates.index, values.columns)

    def refit(self, formula: str, keep: np.ndarray | slice = slice(None)) -> "Design":
        """Another formula, or the same on some of the rows, with the same errors and people."""
        people = None if self.people is None else self.people[keep].tolist()
        design = build_design(formula, self.covariates[keep], errors=self.errors, people=people)
        return replace(design, glossary=self.glossary)

    def assuming(self, errors: Errors | None) -> "Design":
        """The same design under other errors; `None` keeps its own."""
        if errors not in (None, *get_args(Errors)):
            raise ValueError(f"Unknown errors '{errors}'. Choose 'equal' or 'unequal'.")
        return self if errors is None else replace(self, errors=errors)

    def contrast(self, hypothesis: Hypothesis) -> np.ndarray:
        """Weights, (rows, columns), for a column, a term, weights as such, or a sum of columns.

        A sum reads `group[a] - group[b]` or `0.5 * group[a] + 0.5 * group[b]`.
        """
        identity = np.eye(len(self.columns))
        if isinstance(hypothesis, Comparison):
            weights = hypothesis.weights
        elif not isinstance(hypothesis, str):
            weights = np.atleast_2d(np.asarray(hypothesis, dtype=float))
        elif hypothesis in self.columns:
            weights = identity[[self.columns.index(hypothesis)]]
        elif hypothesis in self.terms:
            weights = identity[list(self.terms[hypothesis])]
        else:
            weights = self._weighted_sum(hypothesis)[None]
        if weights.shape[1] != len(self.columns) or np.linalg.matrix_rank(weights) < len(weights):
            raise InputError(
                f"The contrast {hypothesis} needs independent rows that are not zero, with one weight for "
                f"each of {', '.join(self.columns)}."
            )
        return weights

    def is_signed(self, hypothesis: Hypothesis) -> bool:
        """Whether it has a direction, and so a t test."""
        return not isinstance(hypothesis, Comparison) and len(self.contrast(hypothesis)) == 1

    def signed_contrast(self, hypothesis: Hypothesis) -> np.ndarray:
        """The one row of weights of a hypothesis that is to get a t test."""
        if not self.is_signed(hypothesis):
            raise InputError(
                f"'{hypothesis}' spans several columns or compares models, so it has an F test but no t."
            )
        return self.contrast(hypothesis)

    def beyond(self, reduced: "Design") -> Comparison:
        """The hypothesis whose F compares this model with a reduced one of the same subjects."""
        nested, *_ = np.linalg.lstsq(self.matrix, reduced.matrix)
        misfit = np.linalg.norm(self.matrix @ nested - reduced.matrix, axis=0)
        smaller = len(reduced.columns) < len(self.columns)
        if not smaller or (misfit > _NESTED * np.linalg.norm(reduced.matrix, axis=0)).any():
            raise InputError(f"The reduced model '{reduced.formula}' must be a part of '{self.formula}'.")
        return Comparison(np.linalg.svd(nested)[0][:, len(reduced.columns) :].T)

    def _weighted_sum(self, text: str) -> np.ndarray:
        known = {name: np.eye(len(self.columns))[index] for index, name in enumerate(self.columns)}
        for factor, (reference, *_) in self.levels.items():
            if factor in self.terms:  # the reference level differs from itself by nothing
                known.setdefault(f"{factor}[{reference}]", np.zeros(len(self.columns)))
        try:
            return weighted_sum(text, known)
        except KeyError as error:
            hint = did_you_mean(word := error.args[0], [*self.columns, *self.terms])
            raise InputError(f"The model '{self.formula}' has no term '{word}'.{hint}") from None


def formula_columns(formula: str, columns: Sequence[str] | None = None) -> list[str]:
    """The columns that a formula reads. Raises `InputError` for a bad formula or one not in `columns`."""
    fixed, groupings = split_groupings(formula)
    names = [name for term in parse_formula(fixed) for variable in term for name in variable.names]
    names += [name for grouping in groupings for name in grouping]
    return list(dict.fromkeys(n if columns is None else resolve_column(n, columns) for n in names))


def build_design(
    formula: str, table: pd.DataFrame, *, errors: Errors = "equal", people: Sequence[str] | None = None
) -> Design:
    """The design of a formula such as `group * age + (1 | family)`, for a table with one row a subject.

    The table's index names the subjects in messages. Whoever lacks a value that the formula needs is
    left out. Text columns are factors in treatment coding. Their reference level is the one given by
    `C(group, 'level')`, else an ordered categorical's first, else one named like a control group, else
    the first in alphabetical order.

    With `errors="unequal"`, every test of the design allows the errors to differ in variance. Where rows
    are visits, `people` says whose each one is, and makes the person a cluster.
    """
    fixed, groupings = split_groupings(formula)
    terms = parse_formula(fixed)
    used = table[formula_columns(formula, list(table.columns))]
    missing = used.isna().to_numpy(dtype=bool)
    rows = np.flatnonzero(~missing.any(axis=1))
    dropped = {
        str(subject): tuple(used.columns[gaps])
        for subject, gaps in zip(used.index, missing, strict=True)
        if gaps.any()
    }
    covariates = used.iloc[rows]
    _require_subjects(formula, len(rows), len(terms), dropped)
    coded = code_terms(terms, covariates)
    _require_subjects(formula, len(rows), len(coded.columns), dropped)
    _require_full_rank(formula, coded.matrix, coded.columns)

    owners = None if people is None else np.asarray(people)[rows]
    clusters = {} if owners is None else {PERSON: pd.Index(owners)}
    for grouping in groupings:
        names = [resolve_column(name, used.columns) for name in grouping]
        clusters[":".join(names)] = covariates.set_index(names).index.to_flat_index()
    design = Design(
        formula,
        coded.matrix,
        coded.columns,
        coded.terms,
        coded.levels,
        rows,
        covariates,
        dropped,
        parts=coded.parts,
        groupings=nest(clusters, coded.matrix),
        people=owners,
    )
    return design.assuming(errors)


def _require_subjects(formula: str, subjects: int, columns: int, dropped: dict[str, tuple[str, ...]]) -> None:
    if subjects <= columns:
        lacking = sorted({column for gaps in dropped.values() for column in gaps})
        others = f" ({len(dropped)} more lack {' or '.join(lacking)})" if dropped else ""
        raise TooFewSubjects(
            f"Too few subjects for the model '{formula}': it needs at least {columns + 1} and has "
            f"{subjects}{others}. Add subjects or use fewer terms."
        )


def _require_full_rank(formula: str, matrix: np.ndarray, columns: tuple[str, ...]) -> None:
    lengths = np.linalg.norm(matrix, axis=0)
    unit = matrix / np.where(lengths > 0, lengths, 1)
    novelty = np.abs(np.diag(np.linalg.qr(unit, mode="r")))
    redundant = np.flatnonzero(novelty < _INDEPENDENT)
    if not len(redundant):
        return
    first = redundant[0]
    weights, *_ = np.linalg.lstsq(unit[:, :first], unit[:, first])
    sources = [columns[index] for index in np.flatnonzero(np.abs(weights) > _CONTRIBUTES)]
    causes = [f"'{column}'" for column in sources if column != INTERCEPT]
    cause = f"follows from {' and '.join(causes)}" if causes else "is the same for everyone"
    raise InputError(
        f"The model '{formula}' is singular: '{columns[first]}' {cause} in this sample, so its effect "
        "cannot be told apart. Take it out of the formula."
    )
