"""From a formula and a table of covariates to a design matrix."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from formulaic import Formula

from commissure.errors import InputError, did_you_mean
from commissure.stats.formula import Variable, parse_formula, resolve_column
from commissure.stats.sums import weighted_sum

INTERCEPT = "Intercept"

_BASELINE_WORDS = re.compile(
    r"\b(controls?|ctrl|ctl|con|hc|cn|nc|td|healthy|normal|placebo|sham|baseline|pre|no|none|false)\b"
)
_LOOKS_NUMERIC = r"[<>~(+-]?\s*[\d.,' ]*\d\s*[%)+-]?"


class TooFewSubjects(InputError):
    """The model may be sound, but the sample leaves it no degrees of freedom."""


@dataclass(frozen=True)
class Comparison:
    """A model against a reduced one. Its weights have no sign, so even one row of them gets an F test."""

    weights: np.ndarray


Hypothesis = str | Sequence[float] | np.ndarray | Comparison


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

    @property
    def df(self) -> int:
        """Residual degrees of freedom."""
        return self.matrix.shape[0] - self.matrix.shape[1]

    @property
    def notes(self) -> list[str]:
        """Sentences for a report on who was left out."""
        causes: dict[tuple[str, ...], list[str]] = {}
        for subject, columns in self.dropped.items():
            causes.setdefault(columns, []).append(subject)
        return [
            f"Left out of the model '{self.formula}' for want of {' and '.join(columns)}: {', '.join(who)}."
            for columns, who in causes.items()
        ]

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
        return self.covariates[name].map(_level_name).astype(pd.CategoricalDtype(self.levels[name]))

    def held(self, name: str) -> list[str]:
        """Where interactions make a term or column hold, such as "age is 0" for group in `group * age`."""
        term = next((t for t, span in self.terms.items() if name in (self.columns[i] for i in span)), name)
        own, products = set(term.split(":")), [other.split(":") for other in self.terms]
        partners = dict.fromkeys(
            part for parts in products if own < set(parts) for part in parts if part not in own
        )
        uncentred = [part for part in partners if not part.startswith(("center(", "scale("))]
        return [f"{part} is {self.levels.get(part, '0')[0]}" for part in uncentred]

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

    def beyond(self, reduced: "Design") -> Comparison:
        """The hypothesis whose F compares this model with a reduced one of the same subjects."""
        nested, *_ = np.linalg.lstsq(self.matrix, reduced.matrix)
        misfit = np.linalg.norm(self.matrix @ nested - reduced.matrix, axis=0)
        smaller = len(reduced.columns) < len(self.columns)
        if not smaller or (misfit > 1e-8 * np.linalg.norm(reduced.matrix, axis=0)).any():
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
    names = [name for term in parse_formula(formula) for variable in term for name in variable.names]
    return list(dict.fromkeys(n if columns is None else resolve_column(n, columns) for n in names))


def build_design(formula: str, table: pd.DataFrame) -> Design:
    """The design of a formula such as `group * age + sex`, for a table with one row a subject.

    The table's index names the subjects in messages. Whoever lacks a value that the formula needs is
    left out. Text columns are factors in treatment coding. Their reference level is the one given by
    `C(group, 'level')`, else an ordered categorical's first, else one named like a control group, else
    the first in alphabetical order.
    """
    terms = parse_formula(formula)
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

    # Formulaic sees only stand-in names and level numbers, never the user's text.
    stand_ins: dict[str, str] = {}
    labels, levels, frame = {INTERCEPT: INTERCEPT}, {}, pd.DataFrame(index=range(len(rows)))
    for variable in (variable for term in terms for variable in term):
        name = _name(variable, covariates)
        if name in stand_ins:
            continue
        key = stand_ins[name] = f"v{len(stand_ins)}"
        labels[key] = name
        marked = [v for term in terms for v in term if v.is_factor and _name(v, covariates) == name]
        if marked or (variable.is_column and not _is_numeric(covariates[name])):
            levels[name], codes = _code_factor(covariates[name], marked[0] if marked else variable)
            frame[key] = pd.Categorical(codes)
            for code, level in enumerate(levels[name]):
                labels[f"{key}[T.{code}]"] = labels[f"{key}[{code}]"] = f"{name}[{level}]"
        else:
            frame[key] = _numbers(variable, covariates)
    products = [":".join(stand_ins[_name(v, covariates)] for v in term) or "1" for term in terms]
    coded = Formula(" + ".join(["0", *products])).get_model_matrix(frame, context={})

    def readable(product: object) -> str:
        return ":".join(labels.get(part, INTERCEPT) for part in str(product).split(":"))

    matrix, columns = coded.to_numpy(dtype=float), tuple(map(readable, coded.columns))
    _require_subjects(formula, len(rows), len(columns), dropped)
    _require_full_rank(formula, matrix, columns)
    spans = {readable(term): tuple(span) for term, span in coded.model_spec.term_indices.items() if span}
    return Design(formula, matrix, columns, spans, levels, rows, covariates, dropped)


def order_levels(values: pd.Series) -> tuple[str, ...]:
    """The levels of a factor that occur, with the reference level first."""
    present = values.dropna().drop_duplicates()
    if _is_numeric(values) or (isinstance(values.dtype, pd.CategoricalDtype) and values.cat.ordered):
        return tuple(map(_level_name, present.sort_values()))

    def rank(level: str) -> tuple[bool, str, str]:
        return not _BASELINE_WORDS.search(level.casefold().replace("_", " ")), level.casefold(), level

    return tuple(sorted(set(map(_level_name, present)), key=rank))


def _name(variable: Variable, covariates: pd.DataFrame) -> str:
    return resolve_column(variable.text, covariates.columns) if variable.is_column else variable.text


def _is_numeric(values: pd.Series) -> bool:
    return values.infer_objects().dtype.kind in "iuf"


def _level_name(value: object) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _code_factor(values: pd.Series, variable: Variable) -> tuple[tuple[str, ...], list[int]]:
    levels = order_levels(values)
    if len(levels) < 2:
        raise InputError(
            f"Everyone in the model has the same {values.name}, '{levels[0]}'. Take it out of the formula."
        )
    if not variable.is_factor and not isinstance(values.dtype, pd.CategoricalDtype):
        _refuse_spoilt_numbers(values)
    if variable.reference is not None:
        if variable.reference not in levels:
            hint = did_you_mean(variable.reference, levels)
            raise InputError(f"Nobody in the model has the {values.name} '{variable.reference}'.{hint}")
        levels = (variable.reference, *(level for level in levels if level != variable.reference))
    return levels, [levels.index(_level_name(value)) for value in values]


def _refuse_spoilt_numbers(values: pd.Series) -> None:
    """One stray word in a column of numbers must not turn each number into a group."""
    text = values.astype(str)
    spoilt = text[pd.to_numeric(text, errors="coerce").isna()]
    if text.str.fullmatch(_LOOKS_NUMERIC).mean() > 0.5 and len(spoilt):
        raise InputError(
            f"The column '{values.name}' holds numbers, but {spoilt.index[0]} has '{spoilt.iloc[0]}'. Write "
            f"a plain number or n/a there, or C({values.name}) in the formula if the values name groups."
        )


def _numbers(variable: Variable, covariates: pd.DataFrame) -> np.ndarray:
    for name in variable.names:
        if not _is_numeric(column := covariates[resolve_column(name, covariates.columns)]):
            _refuse_spoilt_numbers(column)
            raise InputError(f"'{variable.text}' needs numbers, but the column '{name}' holds text.")
    values = variable.evaluate(covariates)
    if len(undefined := values.index[~np.isfinite(values)]):
        raise InputError(
            f"'{variable.text}' is not a finite number for {undefined[0]}. Correct the table or the formula."
        )
    return values.to_numpy()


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
    redundant = np.flatnonzero(np.abs(np.diag(np.linalg.qr(unit, mode="r"))) < 1e-9)
    if not len(redundant):
        return
    first = redundant[0]
    weights, *_ = np.linalg.lstsq(unit[:, :first], unit[:, first])
    causes = [f"'{c}'" for c, w in zip(columns, weights, strict=False) if abs(w) > 1e-6 and c != INTERCEPT]
    cause = f"follows from {' and '.join(causes)}" if causes else "is the same for everyone"
    raise InputError(
        f"The model '{formula}' is singular: '{columns[first]}' {cause} in this sample, so its effect "
        "cannot be told apart. Take it out of the formula."
    )
