"""The words and units of columns: the user's from their sidecars, and ours from the analysis that measures them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

from commissure.io.tables.dictionary import Dictionary
from commissure.io.tables.participants import Participants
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


@dataclass(frozen=True)
class Covariates(Participants):
    """With the words for their columns, and for those of the responses."""

    @property
    def glossary(self) -> Glossary:
        return Glossary(self.dictionary.units, self.dictionary.labels, self.dictionary.names)

    def naming(self, labels: Labels) -> "Covariates":
        units = {column: unit for column, (_, unit) in labels.items()}
        names = {column: words for column, (words, _) in labels.items()}
        return replace(self, dictionary=self.dictionary | Dictionary(units, names=names))


def as_covariates(found: Participants) -> Covariates:
    """Words that several columns share tell none of them apart, and are dropped."""
    counts = Counter(found.dictionary.names.values())
    names = {column: words for column, words in found.dictionary.names.items() if counts[words] == 1}
    return replace(Covariates(**vars(found)), dictionary=replace(found.dictionary, names=names))


def words_of(column: str, glossary: Glossary) -> str:
    return glossary.names.get(column) or readable(column)[0]


def unit_of(column: str, glossary: Glossary) -> str:
    return glossary.units.get(column, readable(column)[1])


def label_of(column: str, glossary: Glossary) -> str:
    """For an axis or a table, such as "age (years)"."""
    return with_unit(words_of(column, glossary), unit_of(column, glossary))


def after_number(unit: str) -> str:
    return unit if not unit or unit[0] in "%°" else f" {unit}"
