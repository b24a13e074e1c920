"""The trials of a run."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Trials:
    """Onsets and durations in seconds from the start of the first volume, and condition names.

    Each array has shape (trials,), and onsets ascend.
    """

    onsets: np.ndarray
    durations: np.ndarray
    conditions: np.ndarray

    def __post_init__(self) -> None:
        for name, kind in ("onsets", float), ("durations", float), ("conditions", str):
            object.__setattr__(self, name, np.asarray(getattr(self, name), kind))
        if not self.onsets.shape == self.durations.shape == self.conditions.shape:
            raise ValueError("Give one onset, duration and condition for each trial.")
        if not (np.diff(self.onsets) >= 0).all():
            raise ValueError("Give the trials in the order of their onsets.")

    def __len__(self) -> int:
        return len(self.onsets)

    @property
    def condition_names(self) -> list[str]:
        return sorted(set(map(str, self.conditions)))

    @property
    def typical_duration(self) -> float:
        """The median duration, which is that of the trial whose response is reported."""
        return float(np.sort(self.durations)[(len(self) - 1) // 2])

    @property
    def shortest_interval(self) -> float:
        """The least time from one onset to the next."""
        return float(np.diff(self.onsets).min(initial=np.inf))

    def indicators(self) -> np.ndarray:
        """Shape (trials, conditions): one where a trial is of that of `condition_names`."""
        return (self.conditions[:, None] == np.array(self.condition_names)).astype(float)


def merge_blocks(stimuli: Trials, gap: float) -> tuple[Trials, np.ndarray]:
    """Join the stimuli of a condition that follow one another within `gap` seconds.

    The gap runs from the end of one stimulus to the start of the next. Returns the blocks, and
    the index of the first stimulus of each.
    """
    firsts: list[int] = []
    ends: list[float] = []
    open_block: dict[str, int] = {}
    for index, condition in enumerate(stimuli.conditions):
        onset = stimuli.onsets[index]
        block = open_block.get(condition)
        if block is None or onset - ends[block] > gap + 1e-9:
            block = open_block[condition] = len(firsts)
            firsts.append(index)
            ends.append(onset)
        ends[block] = max(ends[block], onset + stimuli.durations[index])
    first = np.array(firsts, dtype=int)
    onsets = stimuli.onsets[first]
    return Trials(onsets, np.array(ends) - onsets, stimuli.conditions[first]), first
