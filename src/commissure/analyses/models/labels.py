"""The words and units of columns: the user's from their sidecars, and ours from the analysis that measures them."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from commissure.errors import InputError
from commissure.io.tables.cells import fold_name
from commissure.io.tables.dictionary import Dictionary
from commissure.io.tables.participants import Participants
from commissure.io.texts import read_text
from commissure.report.headings import readable, with_unit
from commissure.stats.design import Glossary

Labels = Mapping[str, tuple[str, str]]
"""By column, its words and its unit, which may be empty."""

MEASURED: Labels = {
    "gm": ("grey matter", "ml"),
    "wm": ("white matter", "ml"),
    "csf": ("cerebrospinal fluid", "ml"),
    "icv": ("intracranial volume", "ml"),
    "pitch": ("pitch", "°"),
    "roll": ("roll", "°"),
    "yaw": ("yaw", "°"),
    "ac_match": ("AC match", ""),
    "pc_match": ("PC match", ""),
    "brain_ml": ("brain volume", "ml"),
    "acpc_mm": ("AC-PC distance", "mm"),
}
"""The covariates that a run measures."""

_LONGEST = 48  # characters; a longer description does not fit into a sentence or along an axis
_WHOSE = re.compile(r"( of (the )?(participant|subject))?\.?$", re.IGNORECASE)


@dataclass(frozen=True)
class Covariates(Participants):
    """With the words for their columns, and for those of the responses."""

    names: Mapping[str, str] = field(default_factory=dict)

    @property
    def glossary(self) -> Glossary:
        return Glossary(self.dictionary.units, self.dictionary.labels, self.names)

    def naming(self, labels: Labels) -> "Covariates":
        units = Dictionary({column: unit for column, (_, unit) in labels.items()})
        names = {column: words for column, (words, _) in labels.items()}
        return replace(self, dictionary=self.dictionary | units, names={**self.names, **names})


def with_names(found: Participants, sidecars: Iterable[Path]) -> Covariates:
    """Later sidecars prevail. Words that several columns share tell none of them apart."""
    given = {key: words for path in sidecars for key, words in _long_names(path).items()}
    names = {column: given[fold_name(column)] for column in found.table if fold_name(column) in given}
    counts = Counter(names.values())
    return Covariates(**vars(found), names={key: words for key, words in names.items() if counts[words] == 1})


def words_of(column: str, glossary: Glossary) -> str:
    return glossary.names.get(column) or readable(column)[0]


def unit_of(column: str, glossary: Glossary) -> str:
    return glossary.units.get(column, readable(column)[1])


def label_of(column: str, glossary: Glossary) -> str:
    """For an axis or a table, such as "age (years)"."""
    return with_unit(words_of(column, glossary), unit_of(column, glossary))


def after_number(unit: str) -> str:
    return unit if not unit or unit[0] in "%°" else f" {unit}"


def _long_names(sidecar: Path) -> dict[str, str]:
    """Each entry's LongName, or else its Description, if that is short."""
    names = {}
    with suppress(
        InputError, ValueError, TypeError
    ):  # the table's reader notes a sidecar that is no JSON object
        for key, entry in dict(json.loads(read_text(sidecar))).items():
            fields = (
                {fold_name(title): one for title, one in entry.items()} if isinstance(entry, dict) else {}
            )
            for text in fields.get("description"), fields.get("longname"):
                words = _WHOSE.sub("", " ".join(text.split())) if isinstance(text, str) else ""
                if 0 < len(words) <= _LONGEST and words.casefold() != "n/a":
                    names[fold_name(str(key))] = words
    return names
