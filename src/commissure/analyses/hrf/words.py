"""The measures of a response, and contrasts, in words."""

from collections.abc import Iterable

from commissure.pipeline.receipts import Receipt
from commissure.report.headings import spaced

UNITS = {"amplitude": "%", "latency": "s", "width": "s", "undershoot": "%"}


def contrast_words(text: str) -> str:
    """`left_hand - rest` is "left hand minus rest"."""
    return spaced(text).replace(" - ", " minus ").replace(" + ", " plus ")


def contrasts_of(people: Iterable[Receipt]) -> dict[str, str]:
    """The words of each contrast that these people have, by its label."""
    given = (entry for one in people for entry in one.measures["contrasts"].items())
    return {label: contrast_words(about["text"]) for label, about in given}


def scan_words(stem: str) -> str:
    """`sub-01_task-press_run-2` is "sub-01, task press, run 2"."""
    person, *entities = stem.split("_")
    return ", ".join([person, *(one.replace("ses-", "session-").replace("-", " ") for one in entities)])


def measure_label(column: str) -> tuple[str, str]:
    """The words and the unit of a measure, of its trend, or of its difference between two conditions."""
    measure, _, aspect = column.partition("_")
    if aspect == "trend":
        return f"trend of {measure}", f"{UNITS[measure]} a trial"
    return measure + f" for {spaced(aspect)}" * bool(aspect), UNITS.get(measure, "")
