"""The options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter, validators

from commissure.settings.loading import parse_assignments, read_config, validate
from commissure.settings.study import Settings

Labels = Annotated[
    list[str] | None,
    Parameter(
        consume_multiple=True, alias="--participant_label", help="Subjects to process. By default, all."
    ),
]
Sessions = Annotated[
    list[str] | None,
    Parameter(consume_multiple=True, alias="--session_label", help="Sessions to process. By default, all."),
]
Analyses = Annotated[str | None, Parameter(help="Any of asymmetry,hrf,vbm,callosum,voxels,surface.")]
Config = Annotated[Path | None, Parameter(help="A YAML file of settings.")]
Assignments = Annotated[
    list[str] | None, Parameter(name="--set", help="One setting as KEY=VALUE, with a dotted key. Repeatable.")
]
Cores = Annotated[
    int | None,
    Parameter(
        validator=validators.Number(gte=1),
        alias=("--n_cpus", "--n-cpus", "--nprocs"),
        help="Jobs at a time. By default, all cores.",
    ),
]


def gather_settings(config: Path | None, assignments: list[str] | None, **flags: Any) -> Settings:
    """The config file, overridden by --set, overridden by the command's own arguments."""
    given = {key: value for key, value in flags.items() if value is not None}
    return validate(read_config(config) if config else {}, *parse_assignments(assignments or []), given)
