"""Model formulas that cannot run code.

Formulaic expands the operators. It would hand anything like `log(age)` to Python's `eval`, so
variables are computed here instead, from a syntax tree in which only the listed transforms may appear.
"""

import ast
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from formulaic import Formula, SimpleFormula
from formulaic.errors import FormulaicError
from formulaic.parser.algos import tokenize

from commissure.errors import InputError, did_you_mean

# Each takes its argument at the points asked for, and in the sample, whose mean and deviation it may need.
_TRANSFORMS: dict[str, Callable[[pd.Series, pd.Series], pd.Series]] = {
    "I": lambda values, _: values,
    "abs": lambda values, _: np.abs(values),
    "center": lambda values, sample: values - sample.mean(),
    "exp": lambda values, _: np.exp(values),
    "log": lambda values, _: np.log(values),
    "log10": lambda values, _: np.log10(values),
    "scale": lambda values, sample: (values - sample.mean()) / sample.std(),
    "sqrt": lambda values, _: np.sqrt(values),
}
_ARITHMETIC: dict[type, np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
}
_ALLOWED = (
    "A formula holds column names (odd ones in `backticks`), the operators + - * : /, "
    f"C(column), C(column, 'reference level') and {', '.join(f'{name}()' for name in _TRANSFORMS)}."
)
_LONGEST = 1000  # characters: far beyond any real model, and quick to parse
_QUOTED = r"`[^`]*`|'[^']*'|\"[^\"]*\""
_COLUMN = r"(?:`[^`]+`|[\w.]+)"
_BRACKETED = r"(?:[^()|]|\((?:[^()|]|\([^()|]*\))*\))*"
_RANDOM_TERM = re.compile(rf"\+?\s*(?P<term>\((?P<effects>{_BRACKETED})\|\|?(?P<columns>{_BRACKETED})\))")


@dataclass(frozen=True)
class Variable:
    """A column, or a transform of columns, as it appears in a formula."""

    text: str
    tree: ast.expr
    is_factor: bool = False  # marked by C()
    reference: str | None = None

    @property
    def names(self) -> list[str]:
        """The columns that it reads, as the formula spells them."""
        functions = [node.func for node in ast.walk(self.tree) if isinstance(node, ast.Call)]
        return [n.id for n in ast.walk(self.tree) if isinstance(n, ast.Name) and n not in functions]

    @property
    def is_column(self) -> bool:
        return isinstance(self.tree, ast.Name)

    def evaluate(self, table: pd.DataFrame) -> pd.Series:
        with np.errstate(all="ignore"):
            return _evaluate(self.tree, table, table)

    def at(self, table: pd.DataFrame, values: Mapping[str, float]) -> float:
        """Its value where some columns of the sample `table` have these values, and the rest their means."""
        columns = dict.fromkeys(resolve_column(name, table.columns) for name in self.names)
        means = table[list(columns)].astype(float).mean().to_frame().T.assign(**values)
        with np.errstate(all="ignore"):
            return float(_evaluate(self.tree, means, table).iloc[0])


def split_groupings(formula: str) -> tuple[str, list[tuple[str, ...]]]:
    """A formula's fixed terms, and for each random intercept the columns whose values mark its clusters.

    As in lme4, `(1 | a:b)` is one grouping by two columns, and `(1 | a/b)` is `(1 | a) + (1 | a:b)`.
    """
    _refuse_long(formula)
    # Odd names and levels may hold brackets and bars of their own.
    masked = re.sub(_QUOTED, lambda match: "_" * len(match[0]), formula)
    groupings: list[tuple[str, ...]] = []
    fixed = formula
    for term in reversed(list(_RANDOM_TERM.finditer(masked))):
        written, columns = (formula[slice(*term.span(part))].strip() for part in ("term", "columns"))
        if term["effects"].strip() != "1":
            raise InputError(
                f"'{written}' asks for random slopes, which cannot be fitted. Write (1 | {columns}): with "
                "unequal errors, the default of the commands, the tests allow for slopes that differ."
            )
        before, after = masked[: term.start("term")].strip(" ~"), masked[term.end() :].strip()
        added = before[-1:] in ("", "+") and after[:1] in ("", "+", "-")
        if not added or not re.fullmatch(rf"{_COLUMN}(\s*[:/]\s*{_COLUMN})*", columns):
            raise InputError(f"'{written}' cannot be fitted. Add it as + (1 | column), with a column's name.")
        names: tuple[str, ...] = ()
        for name, joint in re.findall(rf"({_COLUMN})\s*([:/]?)", columns):
            names += (name.strip("`"),)
            if joint != ":":
                groupings.append(names)
        fixed = fixed[: term.start()] + fixed[term.end() :]
    return fixed, groupings


def parse_formula(formula: str) -> list[tuple[Variable, ...]]:
    """The terms of a formula's right-hand side, each a product of variables; the intercept is `()`."""
    text = formula.strip().removeprefix("~").strip() or "1"
    _refuse_long(text)
    # Formulaic would read ^ as Python's exclusive or, and drop the brackets of (age - 50)^2.
    text = re.sub(r"(`[^`]*`)|\^", lambda match: match[1] or "**", text)
    try:
        _refuse_silent_powers(text)
        parsed = Formula(text)
    except (FormulaicError, SyntaxError, RecursionError, KeyError, AttributeError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"The formula '{formula}' cannot be read: {cause} {_ALLOWED}") from None
    if not isinstance(parsed, SimpleFormula):
        raise InputError(
            f"The formula '{formula}' has '~' or '|' in it. Give only the explanatory terms, such as "
            "'group + age'. A model of people or specimens may add random effects as + (1 | column)."
        )
    if not len(parsed):
        raise InputError(f"The formula '{formula}' has no terms. For the mean alone, write '1'.")
    return [
        tuple(_variable(f.expr, f.eval_method.value) for f in term.factors if f.expr != "1")
        for term in parsed
    ]


def resolve_column(name: str, columns: Iterable[object]) -> str:
    """The column that `name` means: itself, or else the only one that differs in letter case alone."""
    known = [str(column) for column in columns]
    if name in known:
        return name
    alike = [column for column in known if _fold(column) == _fold(name)]
    if len(alike) == 1:
        return alike[0]
    odd = [column for column in known if name in re.split(r"\W+", column)]
    hint = f" Put odd names in backticks: `{odd[0]}`." if odd else did_you_mean(name, known)
    raise InputError(f"The formula names '{name}', but the table has no such column.{hint}")


def _refuse_long(formula: str) -> None:
    if len(formula) > _LONGEST:
        raise InputError(f"The formula is longer than {_LONGEST} characters.")


def _fold(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def _refuse_silent_powers(text: str) -> None:
    """In formula algebra `age^2` is age crossed with itself, which is plain age and never what was meant."""
    tokens = [token.token for token in tokenize(text)]
    for before, token in pairwise(tokens):
        if token == "**" and before != ")":
            raise InputError(f"In the formula '{text}', write a power as I({before}**2).")


def _variable(text: str, kind: str) -> Variable:
    if kind == "lookup":
        return Variable(text, ast.Name(text))
    quoted: dict[str, str] = {}

    def stand_in(match: re.Match[str]) -> str:
        quoted[name := f"_quoted_{len(quoted)}"] = match[1]
        return name

    try:
        tree = ast.parse(re.sub(r"`([^`]*)`", stand_in, text), mode="eval").body
    except (SyntaxError, ValueError):
        raise InputError(f"'{text}' cannot be read. {_ALLOWED}") from None
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = quoted.get(node.id, node.id)
    match tree:
        case ast.Call(ast.Name("C"), [ast.Name(name)], []):
            return Variable(name, ast.Name(name), is_factor=True)
        case ast.Call(ast.Name("C"), [ast.Name(name), ast.Constant(level)], []):
            return Variable(name, ast.Name(name), is_factor=True, reference=str(level))
    variable = Variable(text.replace("`", "").replace(" ** ", "**"), tree)
    if not (_is_arithmetic(tree) and variable.names):
        raise InputError(f"'{text}' is not allowed in a formula. {_ALLOWED}")
    return variable


def _is_arithmetic(node: ast.expr) -> bool:
    match node:
        case ast.Name() | ast.Constant(int() | float()):
            return True
        case ast.UnaryOp(ast.USub(), operand):
            return _is_arithmetic(operand)
        case ast.BinOp(left, operator, right):
            return type(operator) in _ARITHMETIC and _is_arithmetic(left) and _is_arithmetic(right)
        case ast.Call(ast.Name(function), [argument], []):
            return function in _TRANSFORMS and _is_arithmetic(argument)
    return False


def _evaluate(node: ast.expr, table: pd.DataFrame, sample: pd.DataFrame) -> pd.Series:
    match node:
        case ast.Name(name):
            return table[resolve_column(name, table.columns)].astype(float)
        case ast.Constant(int() | float() as number):
            return pd.Series(float(str(number)), index=table.index)
        case ast.UnaryOp(_, operand):
            return -_evaluate(operand, table, sample)
        case ast.BinOp(left, operator, right):
            return _ARITHMETIC[type(operator)](
                _evaluate(left, table, sample), _evaluate(right, table, sample)
            )
        case ast.Call(ast.Name(function), [argument]):
            values = _evaluate(argument, table, sample)
            in_sample = values if table is sample else _evaluate(argument, sample, sample)
            return _TRANSFORMS[function](values, in_sample)
    raise AssertionError("parse_formula admits nothing else")
