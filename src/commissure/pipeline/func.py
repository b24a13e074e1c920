"""What planning and `commissure check` ask about BOLD runs."""

from commissure.io.grids import read_grid
from commissure.io.items import Item
from commissure.settings.study import Settings


def select(items: list[Item], settings: Settings) -> list[Item]:
    """All listed BOLD runs, those ruled out from the start with their reason."""
    return items


def check(item: Item, settings: Settings) -> list[str]:
    """Remarks on an input, from headers and small files alone. Raises what its jobs would raise."""
    read_grid(item.path, **settings.input.model_dump())
    return []
