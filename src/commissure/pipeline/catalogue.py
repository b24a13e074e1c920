"""What the pipeline needs to be told about the analyses. `commissure.analyses.catalogue` tells it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from commissure.io.dataset.items import Item, Kind

if TYPE_CHECKING:  # every job imports this, and few need pydantic
    from commissure.settings.study import Settings

OwnFiles = dict[str, dict[str, dict[str, Any]]]
"""The user's masks and corrections, by a scan's stem and their role."""
Results = Mapping[str, Sequence[str]]
"""The names that each stage writes. One that ends in a slash stands for all below it."""


@dataclass(frozen=True)
class Column:
    """A measure of a stage's receipts. A result has no `worse` side, so that it casts no doubt on a scan."""

    stage: str
    measure: str
    title: str
    meaning: str
    worse: Literal["low", "high", "either", ""]
    decimals: int = 2


@dataclass(frozen=True)
class Inputs:
    """`select` rules listed inputs out, or refuses the call. `check` remarks on one, from its header.

    `preload` is the module that imports what the jobs of each such input need.
    """

    select: Callable[[list[Item], Settings], list[Item]]
    check: Callable[[Item, Settings], list[str]]
    preload: str


@dataclass(frozen=True)
class Catalogue:
    takes: Mapping[str, Kind]  # by analysis
    by_default: Sequence[str]
    inputs: Mapping[Kind, Inputs]
    # Of the inputs that no chosen analysis takes, those that help with the chosen ones.
    helping: Callable[[list[Item], list[Item], Settings], list[Item]]
    own_files: Callable[[list[Item], Settings], tuple[list[Item], OwnFiles]]
    covariates: Callable[[Settings, list[str]], str | None]  # vets the table of these scans, and names it
    results: Mapping[str, Results]  # by the kind of input that their stages' {folder} and {stem} are of
    quality: Mapping[str, Column]  # the columns of quality.tsv
    sidecars: Mapping[str, Mapping[str, str]]  # by kind of input: the texts that its results inherit, by name
    disposable: Sequence[str]  # large intermediate files that only the stages of scans, runs and sets read
    unnamed_in_bids: Sequence[str]  # lines of .bidsignore
