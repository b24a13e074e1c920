"""From a formula's terms and a table's columns to the named columns of a design matrix."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from formulaic import Formula

from commissure.errors import InputError, did_you_mean
from commissure.stats.formula import Variable, resolve_column

INTERCEPT = "Intercept"

_BASELINE_WORDS = re.compile(
    r"\b(controls?|ctrl|ctl|con|hc|cn|nc|td|healthy|normal|placebo|sham|baseline|pre|no|none|false)\b"
)
_LOOKS_NUMERIC = r"[<>~(+-]?\s*[\d.,' ]*\d\s*[%)+-]?"


@dataclass(frozen=True)
class Part:
    """One of the factors and quantities whose product is a column of the design."""

    name: str
    level: str | None = None  # of a factor
    against_reference: bool = False  # whether the level's coefficient is a difference
    reads: tuple[str, ...] = ()  # the table's columns that a quantity is computed from
    evaluate: Callable[[pd.DataFrame, Mapping[str, float]], float] | None = None  # see `Variable.at`

    def __str__(self) -> str:
        return self.name if self.level is None else f"{self.name}[{self.level}]"


@dataclass(frozen=True)
class Coding:
    matrix: np.ndarray
    parts: tuple[tuple[Part, ...], ...]  # of each column; the intercept has none
    terms: dict[str, tuple[int, ...]]
    levels: dict[str, tuple[str, ...]]

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(":".join(map(str, parts)) or INTERCEPT for parts in self.parts)


def code_terms(terms: Sequence[tuple[Variable, ...]], covariates: pd.DataFrame) -> Coding:
    """Treatment coding. Formulaic sees only stand-in names and level numbers, never the user's text."""
    variables = [variable for term in terms for variable in term]
    stand_ins: dict[str, str] = {}
    parts, levels, frame = {}, {}, pd.DataFrame(index=range(len(covariates)))
    for variable in variables:
        name = _name(variable, covariates)
        if name in stand_ins:
            continue
        key = stand_ins[name] = f"v{len(stand_ins)}"
        marked = [other for other in variables if other.is_factor and _name(other, covariates) == name]
        if marked or (variable.is_column and not is_numeric(covariates[name])):
            levels[name], codes = _code_factor(covariates[name], marked[0] if marked else variable)
            frame[key], parts[key] = pd.Categorical(codes), Part(name)
            for code, level in enumerate(levels[name]):
                parts[f"{key}[T.{code}]"] = Part(name, level, against_reference=True)
                parts[f"{key}[{code}]"] = Part(name, level)
        else:
            frame[key] = _numbers(variable, covariates)
            reads = tuple(resolve_column(column, covariates.columns) for column in variable.names)
            parts[key] = Part(name, reads=reads, evaluate=variable.at)
    products = [":".join(stand_ins[_name(v, covariates)] for v in term) or "1" for term in terms]
    coded = Formula(" + ".join(["0", *products])).get_model_matrix(frame, context={})

    def parts_of(product: object) -> tuple[Part, ...]:
        return tuple(parts[key] for key in str(product).split(":") if key in parts)

    spans = {
        ":".join(map(str, parts_of(term))) or INTERCEPT: tuple(span)
        for term, span in coded.model_spec.term_indices.items()
        if span
    }
    return Coding(coded.to_numpy(dtype=float), tuple(map(parts_of, coded.columns)), spans, levels)


def order_levels(values: pd.Series) -> tuple[str, ...]:
    """The levels of a factor that occur, with the reference level first."""
    present = values.dropna().drop_duplicates()
    if is_numeric(values) or (isinstance(values.dtype, pd.CategoricalDtype) and values.cat.ordered):
        return tuple(map(level_name, present.sort_values()))

    def rank(level: str) -> tuple[bool, str, str]:
        return not _BASELINE_WORDS.search(level.casefold().replace("_", " ")), level.casefold(), level

    return tuple(sorted(set(map(level_name, present)), key=rank))


def is_numeric(values: pd.Series) -> bool:
    return values.infer_objects().dtype.kind in "iuf"


def level_name(value: object) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _name(variable: Variable, covariates: pd.DataFrame) -> str:
    return resolve_column(variable.text, covariates.columns) if variable.is_column else variable.text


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
    return levels, [levels.index(level_name(value)) for value in values]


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
        if not is_numeric(column := covariates[resolve_column(name, covariates.columns)]):
            _refuse_spoilt_numbers(column)
            raise InputError(f"'{variable.text}' needs numbers, but the column '{name}' holds text.")
    values = variable.evaluate(covariates)
    if len(undefined := values.index[~np.isfinite(values)]):
        raise InputError(
            f"'{variable.text}' is not a finite number for {undefined[0]}. Correct the table or the formula."
        )
    return values.to_numpy()
