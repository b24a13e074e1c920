"""What a stage hands to the report: plain records, which the pages escape and lay out.

Paths are relative to the folder of the page.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from commissure.io.atomic import PathLike, plain

Block = dict[str, Any]
Files = PathLike | Sequence[PathLike] | None


def section(title: str, *blocks: Block) -> Block:
    return {"title": title, "blocks": list(blocks)}


def text(words: str) -> Block:
    return {"type": "text", "text": words}


def note(words: str) -> Block:
    """A caveat, or something that was assumed or left out."""
    return {"type": "note", "text": words}


def finding(words: str, picture: PathLike, *more: PathLike, null: bool = False) -> Block:
    """A result in plain words. It stands at the top of the page, beside the first of the figures that show it.

    A `null` one says that nothing was found, and so comes after the others.
    """
    return plain(
        {"type": "finding", "text": words, "figures": list(dict.fromkeys([picture, *more])), "null": null}
    )


def warning(words: str) -> Block:
    """What stands among the findings but has nothing to show, such as that a model could not be fitted."""
    return {"type": "finding", "text": words, "figures": []}


def secondary(*blocks: Block) -> list[Block]:
    """These blocks or sections, with their findings folded away behind the page's main ones."""
    return [
        block | ({"blocks": secondary(*block["blocks"])} if "blocks" in block else {"secondary": True})
        for block in blocks
    ]


def embedded(path: PathLike, caption: str) -> Block:
    """An interactive page, which loads when it is unfolded."""
    return plain({"type": "embedded", "path": path, "caption": caption})


def methods(words: str, *references: str) -> Block:
    """Sentences for the methods paragraph, in the past tense. Equal ones are shown once."""
    return {"type": "methods", "text": words, "references": list(references)}


def figure(path: PathLike, caption: str, *, data: Files = None, gallery: bool = False) -> Block:
    """An SVG picture, with links to the files that hold its numbers. With `gallery`, the study shows it too."""
    return plain({"type": "figure", "path": path, "caption": caption, "data": data, "gallery": gallery})


def table(columns: Mapping[str, Sequence[Any]] | Any, caption: str, *, data: Files = None) -> Block:
    """A mapping of columns or a DataFrame, with a link to its file."""
    given = zip(*(plain(columns[name]) for name in columns), strict=True)
    rows = [[cell if isinstance(cell, str | int | float | None) else None for cell in row] for row in given]
    return plain({"type": "table", "header": list(columns), "rows": rows, "caption": caption, "data": data})
