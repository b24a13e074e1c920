"""The hypothesis that a term of a model tests, in words."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special

from commissure.analyses.models.labels import after_number, label_of, unit_of, words_of
from commissure.errors import InputError
from commissure.report.headings import spaced
from commissure.stats.coding import Part
from commissure.stats.design import INTERCEPT, Design, Glossary

_CENTRED = re.compile(r"(?:center|scale)\((.*)\)")
_POWER = re.compile(r"I\((.+?)\s*\*\*\s*(\d+)\)")
_POWERS = {"2": "squared", "3": "cubed"}


def term_words(term: str, design: Design | None = None) -> str:
    """A term, a column or a sum of columns, with where it holds: "sex (M against F) where age is 0"."""
    if design is None or not design.parts:
        return spaced(re.sub(r"^(\w+)\[([^][]*)\]$", r"\1 (\2)", term))
    columns = _columns(term, design)
    if not columns:
        return spaced(term)
    if is_mean(term, design):
        levels = _within(columns[0], design) if len(columns) == 1 else f" in each {term_label(term, design)}"
        return f"the mean{levels}{_where(_others(columns, design), design)}"
    if term in design.columns or (term in design.terms and len(columns) == 1):
        name = _column_words(columns[0], design)
    elif term in design.terms:
        name = _interaction([_name(part, design) for part in columns[0]])
    else:
        name = f"the contrast {term_label(term, design).replace(': ', ' ')}"
    return name + _where(_partners(columns, design), design) + _beside_its_kin(columns, design)


def term_label(term: str, design: Design | None) -> str:
    """Its short name for a table or a panel, such as "sex: M × age"."""
    if design is None or not design.parts:
        return spaced(term)
    labels = {INTERCEPT: "intercept"}
    for name, span in design.terms.items():
        labels.setdefault(name, " × ".join(_name(part, design) for part in design.parts[span[0]]))
    for name, parts in zip(design.columns, design.parts, strict=True):
        labels.setdefault(name, " × ".join(_with_level(part, design, ": ") for part in parts))
    for factor, levels in design.levels.items():
        labels |= {f"{factor}[{one}]": _with_level(Part(factor, one), design, ": ") for one in levels}
    known = "|".join(map(re.escape, sorted(labels, key=len, reverse=True)))
    pieces = re.split(rf"(?<!\w)({known})(?!\w)", term)
    return "".join(labels.get(one) or one.replace(" - ", " − ").replace("_", " ") for one in pieces)


def level_words(factor: str, level: str, design: Design) -> str:
    return design.glossary.meaning(factor, level).replace("_", " ")


def worded(rows: pd.DataFrame, design: Design | None) -> pd.DataFrame:
    """A table of tests for the page, with words in place of the names of responses, terms, factors and levels."""
    glossary, rows = design.glossary if design else Glossary(), rows.copy()
    for column in {"level", "against"} & set(rows) if design and "factor" in rows else ():
        assert design
        pairs = zip(rows["factor"], rows[column], strict=True)
        rows[column] = [level_words(factor, one, design) if pd.notna(one) else one for factor, one in pairs]
    for column in {"response", "factor"} & set(rows):
        rows[column] = [label_of(name, glossary) for name in rows[column]]
    if "term" in rows:
        rows["term"] = rows["term"].map({one: term_label(one, design) for one in set(rows["term"])})
    return rows


def with_interval(tests: pd.DataFrame) -> pd.DataFrame:
    """With the 95% interval that `estimate_words` needs, from the estimates' errors and degrees of freedom."""
    margin = special.stdtrit(tests["df"].astype(float), 0.975) * tests["se"]
    return tests.assign(lower=tests["estimate"] - margin, upper=tests["estimate"] + margin)


def estimate_words(row: pd.Series, unit: str = "", per: str = "") -> str:
    """A test's estimate with its interval, and its adjusted p."""
    if pd.isna(row["estimate"]):
        return f"F test, p = {row['p_adjusted']:.2g}"
    size = f"{_number(row['estimate'], '+')}{after_number(unit)}{per}"
    return f"{size}, 95% interval {_number(row['lower'])} to {_number(row['upper'])}, p = {row['p_adjusted']:.2g}"


def is_mean(term: str, design: Design) -> bool:
    """Whether it sets a mean against zero, as the intercept and the columns of `0 + group` do."""
    if term not in design.columns and term not in design.terms:
        return False
    parts = [part for column in _columns(term, design) for part in column]
    return bool(design.parts) and all(part.level is not None and not part.against_reference for part in parts)


def slope_unit(term: str, design: Design) -> str:
    """What an estimate is per, such as " per year of age"; empty unless the term is a slope."""
    columns = _columns(term, design)
    units = []
    for part in (part for part in columns[0] if part.level is None) if len(columns) == 1 else ():
        (column, *others), inner = part.reads, _CENTRED.fullmatch(part.name)
        if part.name.startswith("scale(") and inner:
            units.append(f"SD of {_name(part, design)}")
        elif not others and (inner[1] if inner else part.name).casefold() == column.casefold():
            unit = re.sub(r"(?<=year|onth|week|hour|cond)s$|(?<=day)s$", "", unit_of(column, design.glossary))
            units.append(f"{unit or 'unit'} of {_name(part, design)}")
        else:
            units.append(f"unit of {_name(part, design)}")
    if units and (weight := np.abs(design.contrast(term)).max()) != 1:
        units[0] = f"{weight:g} × {units[0]}"
    return "".join(f" per {unit}" for unit in units)


def pair_words(factor: str, level: str, against: str, design: Design) -> str:
    first, second = (level_words(factor, one, design) for one in (level, against))
    return f"{words_of(factor, design.glossary)} ({first} against {second})"


def main_effect_words(factor: str, design: Design) -> str:
    """What a factor's main effect averages over."""
    first, second, *more = design.levels[factor]
    name = words_of(factor, design.glossary) if more else pair_words(factor, second, first, design)
    columns = [parts for parts in design.parts if any(part.name == factor for part in parts)]
    partners = {part.name: part for parts in columns for part in parts if part.name != factor}
    factors = [_name(part, design) for part in partners.values() if part.level is not None]
    quantities = dict.fromkeys(
        words_of(column, design.glossary) for part in partners.values() for column in part.reads
    )
    places = [f"averaged over {' and '.join(factors)}"] * bool(factors)
    places += [f"at the mean {' and '.join(quantities)}"] * bool(quantities)
    return " ".join([f"the main effect of {name}", " and ".join(places)]).strip()


def _number(value: float, sign: str = "") -> str:
    return format(value, f"{sign},.0f" if 100 <= abs(value) < 1e9 else f"{sign}.3g")


def _columns(term: str, design: Design) -> list[tuple[Part, ...]]:
    """The parts of each column that has a weight in it; none if it is no term or sum of this design."""
    try:
        weighted = np.flatnonzero(design.contrast(term).any(axis=0))
    except InputError:
        return []
    return [design.parts[index] for index in weighted] if design.parts else []


def _name(part: Part, design: Design) -> str:
    """A factor or a quantity. Centring and scaling show in where an effect holds, and in what it is per."""
    return _quantity(part.name, part.reads or (part.name,), design)


def _quantity(written: str, reads: Sequence[str], design: Design) -> str:
    if written in reads:
        return words_of(written, design.glossary)
    if (power := _POWER.fullmatch(written)) and power[2] in _POWERS:
        return f"{_quantity(power[1], reads, design)} {_POWERS[power[2]]}"
    if centred := _CENTRED.fullmatch(written):
        return _quantity(centred[1], reads, design)
    words = {column.casefold(): words_of(column, design.glossary) for column in reads}
    pieces = re.split(r"(`[^`]*`|\w+)", written.removeprefix("I") if written.startswith("I(") else written)
    return "".join(words.get(piece.strip("`").casefold(), piece) for piece in pieces)


def _with_level(part: Part, design: Design, between: str = " ") -> str:
    level = "" if part.level is None else between + level_words(part.name, part.level, design)
    return _name(part, design) + level


def _column_words(parts: Sequence[Part], design: Design) -> str:
    compared = [
        _name(part, design)
        if part.level is None
        else pair_words(part.name, part.level, design.levels[part.name][0], design)
        for part in parts
        if part.level is None or part.against_reference
    ]
    return (_interaction(compared) if compared else "the intercept") + _within(parts, design)


def _interaction(names: Sequence[str]) -> str:
    return f"the interaction of {names[0]} with {' and '.join(names[1:])}" if names[1:] else names[0]


def _within(parts: Sequence[Part], design: Design) -> str:
    cells = [part for part in parts if part.level is not None and not part.against_reference]
    named = [_with_level(part, design) for part in cells]
    return f" in {' and '.join(named)}" if named else ""


def _partners(columns: Sequence[tuple[Part, ...]], design: Design) -> list[Part]:
    """The parts that multiply these columns in others. A coefficient holds where those are zero."""
    partners = []
    for own in ({part.name for part in parts} for parts in columns):
        for parts in design.parts:
            if own < {part.name for part in parts}:
                partners += [part for part in parts if part.name not in own]
    return partners


def _others(columns: Sequence[tuple[Part, ...]], design: Design) -> list[Part]:
    own = {part.name for parts in columns for part in parts}
    return [part for parts in design.parts for part in parts if part.name not in own]


def _where(parts: Sequence[Part], design: Design) -> str:
    places = []
    for part in parts:
        if part.level is not None:
            places.append(
                f"{_name(part, design)} is {level_words(part.name, design.levels[part.name][0], design)}"
            )
        else:
            power = _POWER.fullmatch(part.name)
            places.append(_zero(power[1] if power else part.name, part.reads, design))
    return f" where {' and '.join(dict.fromkeys(places))}" if places else ""


def _zero(quantity: str, reads: Sequence[str], design: Design) -> str:
    return f"{_quantity(quantity, reads, design)} is {'at its mean' if _CENTRED.fullmatch(quantity) else 0}"


def _beside_its_kin(columns: Sequence[tuple[Part, ...]], design: Design) -> str:
    """A quantity beside another function of the same column is only a part of that column's effect."""
    own = [part for part in columns[0] if part.reads]
    kin = {
        _name(other, design): _POWER.fullmatch(other.name)
        for parts in design.parts
        for other in parts
        if other.name not in [part.name for part in own]
        and len(parts) == len(columns[0])
        and any(set(other.reads) & set(part.reads) for part in own)
    }
    if not kin:
        return ""
    if power := _POWER.fullmatch(own[0].name):
        if power[2] == "2" and not any(kin.values()):
            return f", the curvature in {words_of(own[0].reads[0], design.glossary)},"
    elif len(bases := {match and match[1] for match in kin.values()}) == 1 and (base := bases.pop()):
        return f", as the slope where {_zero(base, own[0].reads, design)},"
    return f", beyond {' and '.join(kin)},"
