"""`config/config.yaml` and `docs/settings.md`, from the settings' declarations: `make docs` writes both."""

import json
import textwrap
from itertools import groupby
from pathlib import Path
from typing import Any

from commissure.settings.loading import declared, section_of
from commissure.settings.study import Settings

_PREFACE = """# Settings

A setting comes from the last of these that gives it:

1. its default, below and in `config/config.yaml`;
2. a YAML file, `--config study.yaml`, with nested or dotted keys;
3. `--set group.formula="group + age"`, where a list may be typed as `a,b`;
4. the command's own arguments, such as `--analyses`.

With plain Snakemake, use `--configfile study.yaml` or `--config "group={formula: group + age}"`.
Relative paths start from the current folder. A misspelt key is refused, with a suggestion.
"""


def config_text() -> str:
    lines = ["# Every setting with its default. Written by `make docs`; see docs/settings.md."]
    for section, fields in _sections():
        indent = "  " if section else ""
        lines += ["", f"# {_title(section)}", f"{section}:"] if section else [""]
        for key, field in fields:
            lines += textwrap.wrap(
                field.description, 108, initial_indent=f"{indent}# ", subsequent_indent=f"{indent}# "
            )
            lines.append(f"{indent}{key.removeprefix(f'{section}.')}: {_default(key)}")
    return "\n".join(lines) + "\n"


def reference_text() -> str:
    lines = [_PREFACE.rstrip()]
    for section, fields in _sections():
        lines += [
            "",
            f"## {_title(section).rstrip('.')}",
            "",
            "| Setting | Default | Meaning |",
            "| --- | --- | --- |",
        ]
        for key, field in fields:
            meaning = " ".join(field.description.split()).replace("|", "\\|")
            lines.append(f"| `{key}` | `{_default(key)}` | {meaning} |")
    return "\n".join(lines) + "\n"


def _sections() -> list[tuple[str, list[tuple[str, Any]]]]:
    grouped = groupby(declared(), lambda entry: entry[0].partition(".")[0] if "." in entry[0] else "")
    return [(section, list(fields)) for section, fields in grouped]


def _title(section: str) -> str:
    return ((section_of(Settings, section) or Settings).__doc__ or "").partition(". ")[0]


def _default(key: str) -> str:
    value = Settings().model_dump(mode="json")
    for part in key.split("."):
        value = value[part]
    return json.dumps(value)


if __name__ == "__main__":
    Path("config/config.yaml").write_text(config_text(), "utf-8")
    Path("docs/settings.md").write_text(reference_text(), "utf-8")
