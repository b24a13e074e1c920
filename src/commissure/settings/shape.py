"""Settings: the corpus callosum."""

from typing import Annotated

from pydantic import AfterValidator, Field

from commissure.settings.base import Section
from commissure.settings.group import Label

_LEAST_SPAN = 20  # percent, which holds three points of even the coarsest outline


def _wide_enough(span: tuple[float, float]) -> tuple[float, float]:
    if not (span[0] >= 0 and span[0] + _LEAST_SPAN <= span[1] <= 100):
        raise ValueError(f"a region runs from one percent to another that is at least {_LEAST_SPAN} larger")
    return span


Span = Annotated[tuple[float, float], AfterValidator(_wide_enough)]


class CallosumSettings(Section):
    """The corpus callosum."""

    points: int = Field(60, ge=20, le=200, multiple_of=2)
    """The number of corresponding points on each outline: the two tips, and semi-landmarks between them."""
    keep_doubtful: bool = False
    """Let doubtful outlines into the group, as for children or atrophy, once you have looked at them."""
    regions: dict[Label, Span] = {"anterior": (0, 50), "posterior": (50, 100)}
    """Parts to test by themselves, by name: from and to what percent of the edges' length from the front."""
    weighted: bool = False
    """Weight the outlines' points by their covariance, from MCMC, in the fits and tests."""
