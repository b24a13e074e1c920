"""The hypothesis that a term of a model tests, in words."""

import re
from collections.abc import Sequence

import numpy as np

from commissure.errors import InputError
from commissure.stats.coding import Part
from commissure.stats.design import INTERCEPT, Design

_CENTRED = re.compile(r"(?:center|scale)\((.*)\)")
_POWER = re.compile(r"I\((.+?)\s*\*\*\s*(\d+)\)")


def term_words(term: str, design: Design | None = None) -> str:
    """A term, a column or a sum of columns, with where it holds: "sex (M against F) where age is 0"."""
    if design is None or not design.parts:
        return re.sub(r"^(\w+)\[([^][]*)\]$", r"\1 (\2)", term)
    columns = _columns(term, design)
    if not columns:
        return term
    if is_mean(term, design):
        levels = _within(columns[0], design) if len(columns) == 1 else f" in each {term}"
        return f"the mean{levels}{_where(_others(columns, design), design)}"
    if term in design.columns or (term in design.terms and len(columns) == 1):
        name = _column_words(columns[0], design)
    elif term in design.terms:
        name = _interaction(term.split(":")) if len(columns[0]) > 1 else term
    else:
        name = f"the contrast {term}"
    return name + _where(_partners(columns, design), design) + _beside_its_kin(columns, design)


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
            units.append(f"SD of {inner[1]}")
        elif not others and (inner[1] if inner else part.name).casefold() == column.casefold():
            unit = re.sub(
                r"(?<=year|onth|week|hour|cond)s$|(?<=day)s$", "", design.glossary.units.get(column, "unit")
            )
            units.append(f"{unit} of {column}")
        else:
            units.append(f"unit of {part.name}")
    return "".join(f" per {unit}" for unit in units)


def pair_words(factor: str, level: str, against: str, design: Design) -> str:
    return f"{factor} ({design.glossary.meaning(factor, level)} against {design.glossary.meaning(factor, against)})"


def main_effect_words(factor: str, design: Design) -> str:
    """What a factor's main effect averages over."""
    first, second, *more = design.levels[factor]
    name = factor if more else pair_words(factor, second, first, design)
    columns = [parts for parts in design.parts if any(part.name == factor for part in parts)]
    partners = {part.name: part for parts in columns for part in parts if part.name != factor}
    factors = [name for name, part in partners.items() if part.level is not None]
    quantities = dict.fromkeys(column for part in partners.values() for column in part.reads)
    places = [f"averaged over {' and '.join(factors)}"] * bool(factors)
    places += [f"at the mean {' and '.join(quantities)}"] * bool(quantities)
    return " ".join([f"the main effect of {name}", " and ".join(places)]).strip()


def _columns(term: str, design: Design) -> list[tuple[Part, ...]]:
    """The parts of each column that has a weight in it; none if it is no term or sum of this design."""
    try:
        weighted = np.flatnonzero(design.contrast(term).any(axis=0))
    except InputError:
        return []
    return [design.parts[index] for index in weighted] if design.parts else []


def _column_words(parts: Sequence[Part], design: Design) -> str:
    compared = [
        part.name
        if part.level is None
        else pair_words(part.name, part.level, design.levels[part.name][0], design)
        for part in parts
        if part.level is None or part.against_reference
    ]
    return (_interaction(compared) if len(compared) > 1 else "".join(compared) or INTERCEPT) + _within(
        parts, design
    )


def _interaction(names: Sequence[str]) -> str:
    return f"the interaction of {names[0]} with {' and '.join(names[1:])}"


def _within(parts: Sequence[Part], design: Design) -> str:
    cells = [part for part in parts if part.level is not None and not part.against_reference]
    named = [f"{part.name} {design.glossary.meaning(part.name, str(part.level))}" for part in cells]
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
            places.append(f"{part.name} is {design.glossary.meaning(part.name, design.levels[part.name][0])}")
        else:
            power = _POWER.fullmatch(part.name)
            places.append(_zero(power[1] if power else part.name))
    return f" where {' and '.join(dict.fromkeys(places))}" if places else ""


def _zero(quantity: str) -> str:
    centred = _CENTRED.fullmatch(quantity)
    return f"{centred[1]} is at its mean" if centred else f"{quantity} is 0"


def _beside_its_kin(columns: Sequence[tuple[Part, ...]], design: Design) -> str:
    """A quantity beside another function of the same column is only a part of that column's effect."""
    own = [part for part in columns[0] if part.reads]
    kin = {
        other.name: _POWER.fullmatch(other.name)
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
            return f", the curvature in {own[0].reads[0]},"
    elif len(bases := {match and match[1] for match in kin.values()}) == 1 and (base := bases.pop()):
        return f", as the slope where {_zero(base)},"
    return f", beyond {' and '.join(kin)},"
