"""The HTML pages. They need no network, and link by relative paths only."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from commissure import __version__
from commissure.io import outputs
from commissure.io.atomic import PathLike, write_text
from commissure.io.receipts import Receipt
from commissure.io.status import Outcome
from commissure.report.sections import Block

_URGENCY = {"failed": 0, "flagged": 1, "ok": 2, "skipped": 3}


def write_page(title: str, sections: Sequence[Block], path: PathLike) -> None:
    """A page of sections alone, for the commands that run outside the workflow."""
    _render("page.html", path, title, sections)


def write_subject_page(subject: str, found: list[Outcome], receipts: list[Receipt], path: PathLike) -> None:
    """Every section of a subject's scans and runs."""
    sections = [
        part | {"title": f"{part['title']}: {receipt.source.stem}" if len(found) > 1 else part["title"]}
        for receipt in receipts
        for part in receipt.sections
    ]
    _render("subject.html", path, subject, sections, outcomes=found, report=outputs.REPORT)


def write_study_page(
    found: list[Outcome], receipts: list[Receipt], provenance: Mapping[str, Any], path: PathLike
) -> None:
    """The findings, the inputs that need a look, the group's sections, a gallery and the methods."""
    group = [receipt for receipt in receipts if receipt.item is None]
    found = sorted(found, key=lambda outcome: _URGENCY[outcome.status])
    pictures: dict[tuple[str, str], list[Block]] = {}
    for receipt in receipts:
        if receipt.item:
            shown = [block for block in _blocks(receipt.sections, "figure") if block["gallery"]]
            pictures.setdefault((receipt.item.kind, receipt.item.stem), []).extend(shown)
    _render(
        "study.html",
        path,
        "Commissure report",
        [part for receipt in group for part in receipt.sections],
        methods=_blocks((part for receipt in receipts for part in receipt.sections), "methods"),
        outcomes=found,
        counts=Counter(outcome.status for outcome in found),
        remarks=[(receipt.stage, reason) for receipt in group for reason in receipt.reasons],
        corrected=[
            f"{receipt.source.stem} ({role})"
            for receipt in receipts
            for role in receipt.measures.get("corrected", [])
        ],
        pictures=pictures,
        provenance=provenance,
        status_file=outputs.STATUS,
    )


def _blocks(sections: Iterable[Block], kind: str) -> list[Block]:
    return [block for part in sections for block in part["blocks"] if block["type"] == kind]


def _render(
    template: str,
    path: PathLike,
    title: str,
    sections: Sequence[Block],
    methods: list[Block] | None = None,
    **context: Any,
) -> None:
    methods = _blocks(sections, "methods") if methods is None else methods
    environment = Environment(
        loader=PackageLoader("commissure.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"cell": _cell, "page": lambda subject: outputs.SUBJECT_PAGE.format(stem=subject)}
    environment.filters |= {"files": _files, "short": _short}
    page = environment.get_template(template).render(
        title=title,
        sections=[part for part in sections if {b["type"] for b in part["blocks"]} - {"finding", "methods"}],
        findings=[block["text"] for block in _blocks(sections, "finding")],
        methods=list(dict.fromkeys(block["text"] for block in methods)),
        references=sorted({reference for block in methods for reference in block["references"]}),
        version=__version__,
        **context,
    )
    write_text(page, path)


def _files(block: Block) -> list[str]:
    """A figure's own file, then those of its numbers."""
    data = block.get("data") or []
    return [*([block["path"]] if "path" in block else []), *([data] if isinstance(data, str) else data)]


def _short(file: str) -> str:
    """A file's name without the entities of its scan."""
    return re.sub(r"^((sub|ses|task|acq|run)-[^_]+_)+(desc-)?", "", file.rpartition("/")[2])


def _cell(value: Any) -> str:
    if value is None:
        return "n/a"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return str(value)
