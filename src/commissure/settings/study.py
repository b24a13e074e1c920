"""All settings of a study."""

import re
from typing import Annotated, Literal

from pydantic import Field, field_validator

from commissure.settings.anat import (
    AsymmetrySettings,
    MaskSettings,
    MidplaneSettings,
    RegistrationSettings,
    SurfaceSettings,
)
from commissure.settings.base import AtlasPath, Commas, FilePath, Names, Section
from commissure.settings.func import HrfSettings
from commissure.settings.group import GroupSettings
from commissure.settings.shape import CallosumSettings
from commissure.settings.vbm import VbmSettings, VoxelSettings

Analysis = Literal["asymmetry", "hrf", "vbm", "callosum", "voxels", "surface"]


class InputSettings(Section):
    """Images whose headers leave left and right uncertain. Without these settings they are refused."""

    trust: Literal["qform", "sform"] | None = None
    """Which form to believe where a NIfTI file's qform and sform disagree on left and right."""
    axes: str | None = None
    """Where the voxel axes point in files that do not say, such as `LAS` for left, anterior, superior."""

    @field_validator("axes")
    @classmethod
    def _three_directions(cls, axes: str | None) -> str | None:
        if axes is None:
            return None
        axes = axes.strip().upper()
        if len(axes) != 3 or not all(re.search(pair, axes) for pair in ("[LR]", "[AP]", "[SI]")):
            raise ValueError("give three letters, one each of L/R, A/P and S/I")
        return axes


class SelectSettings(Section):
    """Choosing inputs by their entities. Values of one entity are alternatives, and `none` stands for its lack."""

    t1: Names = []
    """What T1 scans must have, such as `acq-mprage,run-1,run-none`. Naming `ce` admits scans after contrast."""
    bold: Names = []
    """The same for BOLD runs, such as `task-faces,dir-AP`."""

    @field_validator("t1", "bold")
    @classmethod
    def _entities(cls, pairs: list[str]) -> list[str]:
        if not all(re.fullmatch(r"[^\W_]+-[^\W_]+", pair) for pair in pairs):
            raise ValueError("give entities as in a BIDS name, between commas, such as acq-mprage,run-1")
        return pairs


class Settings(Section):
    """The study."""

    input_dir: FilePath | None = None
    """The folder of scans: BIDS, or one file or subfolder a subject."""
    output_dir: FilePath | None = None
    """Where the results go."""
    level: Literal["participant", "group"] = "group"
    """`participant` stops after each subject's own results; `group` goes on to the group's."""
    participant_label: Names = []
    """The subjects to process, with or without `sub-`. By default, all."""
    session_label: Names = []
    """The sessions to process, with or without `ses-`. By default, all."""
    exclude: Names = []
    """Subjects (`sub-07`) or single scans and runs (`sub-07_ses-2`) to leave out."""
    exclude_file: FilePath | None = None
    """A table of more to leave out, as the report saves it: the columns `scan` and, if you like, `reason`."""
    accept: Names = []
    """Subjects or scans that stay in the group although they were flagged as plainly misregistered."""
    analyses: Annotated[list[Analysis], Commas] = []
    """Any of `asymmetry`, `hrf`, `vbm`, `callosum`, `voxels` and `surface`. By default the first two, given data."""
    corrections: FilePath | None = None
    """A folder of your own landmarks, lesion masks and outlines, each named after its scan."""
    atlas: AtlasPath | None = None
    """A label image in MNI space, with a BIDS `dseg.tsv` beside it. It names peaks, and gives results by region."""
    seed: int = Field(0, ge=0, lt=2**32)
    """Seeds every random draw."""

    select: SelectSettings = SelectSettings()
    input: InputSettings = InputSettings()
    mask: MaskSettings = MaskSettings()
    registration: RegistrationSettings = RegistrationSettings()
    midplane: MidplaneSettings = MidplaneSettings()
    asymmetry: AsymmetrySettings = AsymmetrySettings()
    hrf: HrfSettings = HrfSettings()
    vbm: VbmSettings = VbmSettings()
    voxels: VoxelSettings = VoxelSettings()
    surface: SurfaceSettings = SurfaceSettings()
    callosum: CallosumSettings = CallosumSettings()
    group: GroupSettings = GroupSettings()
