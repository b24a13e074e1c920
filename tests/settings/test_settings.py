import re
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from commissure.errors import InputError
from commissure.settings.loading import declared, parse_assignments, read_config, validate
from commissure.settings.reference import config_text, meaning_of, reference_text
from commissure.settings.study import Settings

ROOT = Path(__file__).parents[2]


def test_config_and_reference_are_those_of_the_declarations():
    assert (ROOT / "config/config.yaml").read_text() == config_text(), "run `make docs`"
    assert (ROOT / "docs/settings.md").read_text() == reference_text(), "run `make docs`"
    assert validate(read_config(ROOT / "config/config.yaml")) == Settings()


def test_every_setting_is_documented_and_used():
    files = [*ROOT.glob("src/**/*.py"), *ROOT.glob("scripts/*.py"), *ROOT.glob("workflow/rules/*.smk")]
    code = "".join(file.read_text() for file in files if file.parent.name != "settings")
    for key, _ in declared():
        assert meaning_of(key)
        assert re.search(rf"\b{key.rpartition('.')[2]}\b", code), key


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("group.formla=age", "Did you mean 'group.formula'"),
        ("formula=age", "Did you mean 'group.formula'"),
        ("registraton.method=ml", "Did you mean 'registration.method'"),
        ("registration.method=bayes", "'ml' or 'mcmc'"),
        ("input.axes=LRS", "one each of"),
        ("seed", "KEY=VALUE"),
    ],
)
def test_mistakes_get_a_remedy(assignment, message):
    with pytest.raises(InputError, match=message):
        validate(*parse_assignments([assignment]))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_config_keeps_labels_as_typed_and_yields_to_set(tmp_path, encoding):
    text = (
        "participant_label: [010, 08]\r\nmidplane:\r\n  curved: no\r\nregistration.draws: 50\r\nseed: 1\r\n"
    )
    (tmp_path / "c.yaml").write_bytes(text.encode(encoding))
    settings = validate(
        read_config(tmp_path / "c.yaml"), *parse_assignments(["seed=2", "registration.chains=3"])
    )
    assert (settings.participant_label, settings.midplane.curved, settings.seed) == (["010", "08"], False, 2)
    assert (settings.registration.draws, settings.registration.chains) == (50, 3)


def for_this_machine(lines):
    return [one for one in map(Requirement, lines) if not one.marker or one.marker.evaluate()]


def test_the_pinned_environments_satisfy_the_package():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for file, extra in (
        ("requirements.txt", []),
        ("requirements-dev.txt", project["optional-dependencies"]["dev"]),
    ):
        lines = (ROOT / "envs" / file).read_text().splitlines()
        pins = {pin.name: str(pin.specifier).removeprefix("==") for pin in for_this_machine(lines)}
        for needed in for_this_machine(project["dependencies"] + extra):
            assert pins[needed.name] in needed.specifier, "run `make pins`"


def test_every_imported_library_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lines = project["dependencies"] + project["optional-dependencies"]["dicom"]
    declared, owners = {Requirement(line).name for line in lines}, packages_distributions()
    source = "".join(path.read_text() for path in ROOT.glob("src/**/*.py"))
    imported = set(re.findall(r"^ *(?:from|import) (\w+)", source, re.MULTILINE)) & set(owners)
    for name in imported - {"commissure", "deepbet"}:
        assert declared & set(map(canonicalize_name, owners[name])), name
