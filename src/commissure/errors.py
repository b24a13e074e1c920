"""The errors that a user can act on."""

from collections.abc import Iterable
from difflib import get_close_matches

__all__ = ["InputError"]


class InputError(ValueError):
    """A file, table or setting cannot be used. The message gives the cause and the remedy."""


class Skipped(InputError):
    """An input is sound, but holds nothing for this analysis, such as a resting run."""


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence, with a leading space, that offers the closest choice or else lists them."""
    by_folded = {choice.casefold(): choice for choice in choices}
    if close := get_close_matches(word.casefold(), by_folded, n=1):
        return f" Did you mean '{by_folded[close[0]]}'?"
    names = list(by_folded.values())
    return f" Choose from: {', '.join(names[:20])}{', …' if len(names) > 20 else ''}." if names else ""
