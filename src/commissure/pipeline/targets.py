"""From the name of a result to the stage that makes it."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from commissure.pipeline import outputs
from commissure.pipeline.catalogue import Results

_FOLDERS = {"T1w": "anat", "bold": "func", "set": "func"}
_FIELDS = {"stem": "sub-[^/]+?", "participant_id": "sub-[^/_]+", "extension": "[a-z.]+"}
_LABEL = "[^/_]+"
_FIELD = re.compile(r"\\\{(\w+)\\\}")  # as re.escape leaves it


@dataclass(frozen=True)
class Maker:
    """The `stage` is empty for a figure, which any stage of its subject may draw."""

    stage: str
    kind: str
    stem: str


class Targets:
    """`pattern` matches the name of every result, and has no groups, as Snakemake's constraints must not."""

    def __init__(self, results: Mapping[str, Results]) -> None:
        declared = [("T1w", stage, name) for stage, names in outputs.RESULTS.items() for name in names]
        for kind, stages in results.items():
            declared += [(kind, stage, name) for stage, names in stages.items() for name in names]
            declared.append((kind, "", outputs.FIGURE.replace("{kind}", "T1w" if kind == "T1w" else "bold")))
        # The name that says most wins: a stage may write within another's folder.
        declared.sort(key=lambda one: (one[2].endswith("/"), -len(re.sub(r"\{\w+\}", "", one[2]))))
        self._forms = [(kind, stage, _form(name, kind)) for kind, stage, name in declared]
        self.pattern = "|".join(re.sub(r"\?P<\w+>", "?:", form) for *_, form in self._forms)

    def makers(self, name: str) -> Iterator[Maker]:
        """The stages that could write a file, the likeliest first. Only the study knows its stems."""
        for kind, stage, form in self._forms:
            if found := re.fullmatch(form, name):
                fields = found.groupdict()
                stem = fields.get("stem") or fields.get("participant_id") or "group"
                yield Maker(stage.format(**fields), kind, stem)


def _form(name: str, kind: str) -> str:
    fields = _FIELDS | {"folder": f"sub-[^/]+/(?:ses-[^/]+/)?{_FOLDERS[kind]}"}
    label = "[^/]+" if name.startswith("group/") else _LABEL
    form = _FIELD.sub(lambda field: f"(?P<{field[1]}>{fields.get(field[1], label)})", re.escape(name))
    return form + ".+" * name.endswith("/")
