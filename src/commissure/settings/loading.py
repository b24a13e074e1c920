"""Settings from files and the command line, with plain messages for mistakes."""

import codecs
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

import yaml
from pydantic import BaseModel, ValidationError

from commissure.errors import InputError, did_you_mean
from commissure.settings.study import Settings


class _TextLoader(yaml.SafeLoader):
    """Leaves scalars as typed, so that label 010 does not become 8 and condition `no` not False."""

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        keys = [str(key.value) for key, _ in node.value]
        if twice := [key for key in keys if keys.count(key) > 1]:
            raise yaml.YAMLError(f"'{twice[0]}' stands twice, near line {node.start_mark.line + 1}")
        return super().construct_mapping(node, deep)


for _tag in "int", "float", "bool", "timestamp":
    _TextLoader.add_constructor(f"tag:yaml.org,2002:{_tag}", yaml.SafeLoader.construct_scalar)


def read_config(path: Path) -> dict[str, Any]:
    """A YAML or JSON file of settings."""
    try:
        raw = path.read_bytes()
        wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = raw.decode("utf-16" if wide else "utf-8-sig").replace("\N{NO-BREAK SPACE}", " ")
        config = yaml.load(text, _TextLoader)
    except OSError as error:
        raise InputError(f"The config file {path} cannot be read: {error.strerror}.") from None
    except UnicodeError:
        raise InputError(f"The config file {path} is not UTF-8. Save it as UTF-8.") from None
    except yaml.YAMLError as error:
        raise InputError(f"The config file {path} is not valid YAML. Correct it: {error}") from None
    if not isinstance(config, dict | None):
        raise InputError(f"The config file {path} must hold lines of `key: value`.")
    return config or {}


def parse_assignments(assignments: Iterable[str]) -> list[dict[str, Any]]:
    """`KEY=VALUE` pairs. A value is text, unless it is null, a [list] or a {mapping}."""
    parsed = []
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise InputError(f"--set {assignment} has no value. Write --set KEY=VALUE.")
        try:
            structured = text in ("", "null") or text.startswith(("[", "{"))
            parsed.append({key: yaml.load(text, _TextLoader) if structured else text})
        except yaml.YAMLError:
            raise InputError(f"--set {assignment} is not a valid [list] or {{mapping}}.") from None
    return parsed


def validate(*layers: Mapping[str, Any]) -> Settings:
    """The settings from these mappings, later ones winning. Keys may be nested or dotted."""
    merged: dict[str, Any] = {}
    for layer in layers:
        _merge(merged, layer, Settings)
    try:
        return Settings.model_validate(merged)
    except ValidationError as error:
        raise InputError("\n".join(_explain(problem) for problem in error.errors())) from None


def declared(model: type[BaseModel] = Settings, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The dotted key and pydantic field of every setting."""
    for name, field in model.model_fields.items():
        if section := section_of(model, name):
            yield from declared(section, f"{prefix}{name}.")
        else:
            yield prefix + name, field


def section_of(model: type[BaseModel], name: str) -> type[BaseModel] | None:
    annotation: Any = model.model_fields[name].annotation if name in model.model_fields else None
    is_section = (
        not get_args(annotation) and isinstance(annotation, type) and issubclass(annotation, BaseModel)
    )
    return annotation if is_section else None


def _merge(target: dict[str, Any], layer: Mapping[str, Any], model: type[BaseModel]) -> None:
    for dotted, value in layer.items():
        key, _, rest = str(dotted).strip().partition(".")
        section = section_of(model, key)
        if section and (rest or isinstance(value, Mapping | None)):
            if not isinstance(target.get(key), dict):
                target[key] = {}
            _merge(target[key], {rest: value} if rest else value or {}, section)
        elif rest and key in model.model_fields:  # one entry of a mapping, such as a named model
            entries = target.get(key)
            target[key] = (entries if isinstance(entries, dict) else {}) | {rest: value}
        else:
            target[str(dotted).strip()] = value


def _explain(problem: Mapping[str, Any]) -> str:
    key = ".".join(part for part in problem["loc"] if isinstance(part, str))
    if problem["type"] == "extra_forbidden":
        keys = [name for name, _ in declared()]
        if isinstance(problem["input"], Mapping) and problem["input"]:
            key += f".{next(iter(problem['input']))}"
        misplaced = [name for name in keys if name.endswith(f".{key}")]
        hint = f" Did you mean '{misplaced[0]}'?" if misplaced else did_you_mean(key, keys)
        return f"There is no setting '{key}'.{hint}"
    cause = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    return f"The setting {key} cannot be {problem['input']!r}: {cause}."
