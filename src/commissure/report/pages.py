"""Sections as HTML pages. They need no network, and link by relative paths only."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from commissure import __version__
from commissure.io.atomic import PathLike, write_text
from commissure.pipeline import outputs
from commissure.pipeline.receipts import Receipt
from commissure.pipeline.status import Outcome
from commissure.report.headings import heading
from commissure.report.sections import Block

_MOST_LEADING = 8  # findings on the first screen


@dataclass(frozen=True)
class _Finding:
    text: str
    section: int  # its number, or 0 if that has nothing else to show
    figures: dict[int, str]  # their paths by their numbers
    is_warning: bool
    is_null: bool


def write_page(title: str, sections: Sequence[Block], path: PathLike) -> None:
    """A page of sections alone, for the commands that run outside the workflow."""
    render("page.html", path, title, sections)


def write_subject_page(subject: str, found: list[Outcome], receipts: list[Receipt], path: PathLike) -> None:
    """Every section of a subject's scans and runs."""
    kinds, sections = Counter(outcome.item.kind for outcome in found), []
    for receipt in receipts:
        which = receipt.source.stem.partition("_")[2] or subject
        suffix = f": {which}" if kinds[receipt.source.kind] > 1 else ""
        sections += [part | {"title": part["title"] + suffix} for part in receipt.sections]
    render("subject.html", path, subject, sections, outcomes=found)


def render(
    template: str,
    path: PathLike,
    title: str,
    sections: Sequence[Block],
    described: Sequence[Block] | None = None,
    **context: Any,
) -> None:
    """The methods paragraph is that of the `described` sections, by default those shown."""
    methods = _blocks(sections if described is None else described, "methods")
    shown = []
    paths = dict.fromkeys(block["path"] for block in _blocks(sections, "figure"))
    numbers = {path: number for number, path in enumerate(paths, 1)}
    findings: dict[bool, list[_Finding]] = {False: [], True: []}
    for part in sections:
        if visible := {block["type"] for block in part["blocks"]} - {"finding", "methods"}:
            shown.append(part)
        for block in _blocks([part], "finding"):
            # The findings of earlier releases name no figures.
            figures = {numbers[path]: path for path in block.get("figures", []) if path in numbers}
            found = _Finding(
                block["text"],
                len(shown) if visible else 0,
                figures,
                block.get("figures") == [],
                block.get("null", False),
            )
            findings[block.get("secondary", False)].append(found)
    findings[False].sort(key=lambda one: one.is_null)
    leading = findings[False][:_MOST_LEADING]
    form = _environment().get_template(template)
    page = form.render(
        title=title,
        sections=shown,
        numbers=numbers,
        findings=leading,
        folded=findings[False][len(leading) :] + findings[True],
        methods=list(dict.fromkeys(block["text"] for block in methods)),
        references=sorted({reference for block in methods for reference in block["references"]}),
        version=__version__,
        outputs=outputs,
        **context,
    )
    write_text(page, path)


def load_subject_page() -> None:
    """Compile its templates now, which takes longer than filling them."""
    for template in "subject.html", "page.html", "style.css":
        _environment().get_template(template)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("commissure.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"cell": _cell, "files": _files, "short": _short, "heading": heading}
    return environment


def _blocks(sections: Iterable[Block], kind: str) -> list[Block]:
    return [block for part in sections for block in part["blocks"] if block["type"] == kind]


def _files(block: Block) -> list[str]:
    """A figure's own file, then those of its numbers."""
    data = block["data"] or []
    return [*([block["path"]] if "path" in block else []), *([data] if isinstance(data, str) else data)]


def _short(file: str) -> str:
    """A file's name without the entities of its scan."""
    return re.sub(r"^((sub|ses|task|acq|run)-[^_]+_)+(desc-)?", "", file.rpartition("/")[2])


def _cell(value: Any) -> str:
    if value is None:
        return "n/a"
    if isinstance(value, float):
        if abs(value) >= 100 or value.is_integer():
            return f"{value:,.0f}" if abs(value) < 1e12 else f"{value:.3g}"
        return f"{value:.2f}" if abs(value) >= 1 else f"{value:.3g}"
    return str(value)
