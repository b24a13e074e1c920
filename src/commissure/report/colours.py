"""The colours of series, and the scales that turn values into colours."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

COLOURS = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555"
"""After Okabe and Ito: distinct with any colour vision."""

HOT = "#e01e00", "#ff9100", "#fff04d"
SIGNED = "#7fe8ff", "#0a64ff", "#a0a0a0", "#f02800", "#ffe63c"
ORDERED = "#440154", "#3b528b", "#21918c", "#5ec962", "#fde725"


@dataclass(frozen=True)
class Scale:
    """Colours that are spread evenly from `low` to `high`, and held beyond them."""

    stops: Sequence[str]
    low: float
    high: float
    label: str = ""

    def colours(self, values: np.ndarray, opacity: np.ndarray | float = 1) -> np.ndarray:
        """Red, green, blue and opacity from 0 to 1, shape (*values.shape, 4)."""
        places = np.linspace(self.low, self.high, len(self.stops))
        channels = np.transpose([list(bytes.fromhex(stop[1:])) for stop in self.stops]) / 255
        parts = [np.interp(np.nan_to_num(values), places, channel) for channel in channels]
        return np.stack([*parts, np.where(np.isnan(values), 0, opacity)], axis=-1)

    def colour(self, value: float) -> str:
        return "#" + bytes(round(255 * part) for part in self.colours(np.array(value))[:3]).hex()


def nth_colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]
