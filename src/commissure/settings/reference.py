"""`config/config.yaml` and `docs/settings.md`, from the settings' declarations: `make docs` writes both."""

import ast
import inspect
import json
import textwrap
from itertools import groupby, pairwise
from pathlib import Path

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
    for section, keys in _sections():
        indent = "  " if section else ""
        lines += ["", f"# {_title(section)}", f"{section}:"] if section else [""]
        for key in keys:
            lines += textwrap.wrap(
                meaning_of(key), 108, initial_indent=f"{indent}# ", subsequent_indent=f"{indent}# "
            )
            lines.append(f"{indent}{key.removeprefix(f'{section}.')}: {_default(key)}")
    return "\n".join(lines) + "\n"


def reference_text() -> str:
    lines = [_PREFACE.rstrip()]
    for section, keys in _sections():
        lines += [
            "",
            f"## {_title(section).rstrip('.')}",
            "",
            "| Setting | Default | Meaning |",
            "| --- | --- | --- |",
        ]
        for key in keys:
            meaning = " ".join(meaning_of(key).split()).replace("|", "\\|")
            lines.append(f"| `{key}` | `{_default(key)}` | {meaning} |")
    return "\n".join(lines) + "\n"


def meaning_of(key: str) -> str:
    """The docstring under a setting's field. Pydantic could read it, but would at every start."""
    section, _, name = key.rpartition(".")
    (declaration,) = ast.parse(inspect.getsource(section_of(Settings, section) or Settings)).body
    assert isinstance(declaration, ast.ClassDef)
    for pair in pairwise(declaration.body):
        match pair:
            case ast.AnnAssign(target=ast.Name(id=found)), ast.Expr(value=ast.Constant(value=str(text))):
                if found == name:
                    return inspect.cleandoc(text)
    raise LookupError(f"the setting {key} has no docstring")


def _sections() -> list[tuple[str, list[str]]]:
    grouped = groupby((key for key, _ in declared()), lambda key: key.rpartition(".")[0])
    return [(section, list(keys)) for section, keys in grouped]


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
