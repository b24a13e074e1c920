"""Settings of the fMRI branch."""

import re
from typing import Annotated, Literal

from pydantic import Field, field_validator

from commissure.settings.base import Commas, FilePath, Names, Section
from commissure.settings.group import Label, Pattern

Sphere = tuple[float, float, float, Annotated[float, Field(gt=0)]]


class HrfSettings(Section):
    """The fMRI branch."""

    preprocessed: Annotated[list[Literal["motion", "slice_timing", "smoothing"]], Commas] = []
    """Steps already done: any of `motion`, `slice_timing` and `smoothing`. fMRIPrep's are detected."""
    repetition_time: float | None = Field(None, gt=0, le=60)
    """Seconds from one volume to the next, in place of what sidecars and headers say."""
    non_steady_volumes: int | None = Field(None, ge=0)
    """Volumes to drop at the start; onsets stay as they are. By default, those that are too bright."""
    events_dir: FilePath | None = None
    """A BIDS folder with the events, such as the raw dataset of a derivative. By default it is looked for."""
    condition_column: str = "trial_type"
    """The column of the events that names the conditions."""
    conditions: Names = []
    """The conditions whose trials are analysed; the others become covariates. By default, all."""
    rest: Names = ["rest", "fixation", "baseline", "null"]
    """Conditions that are the baseline, and are not modelled."""
    block_gap: float | None = Field(None, ge=0)
    """Merge events of one condition into a block where at most this many seconds lie between them."""
    onset_shift: float = 0.0
    """Seconds to add to every onset."""
    drop_late_events: bool = False
    """Leave out events after the run's end, as when a scan was stopped early, instead of failing."""
    smoothing: float = Field(1.5, ge=0, le=20)
    """The full width at half maximum of the smoothing, in units of the shortest voxel edge."""
    high_pass: float | None = Field(128.0, ge=10)
    """Drifts slower than this period, in seconds, are removed. `null` removes only the mean."""
    confounds: Names = ["trans_[xyz]", "rot_[xyz]"]
    """Covariates: columns of the run's confounds table, by name or by a pattern such as `motion_outlier*`."""
    timing: Literal["trial", "slice"] = "trial"
    """`trial` shifts slices and trials onto common post-stimulus times; `slice` is ordinary timing."""
    model: Literal["scaled", "model1", "model2", "model3", "model4", "model5"] = "scaled"
    """The response model. The numbered ones are the thesis's, which on real data class voxels by variance."""
    tolerance: float = Field(1e-3, gt=0)
    """EM has converged when an iteration gains less log likelihood than this for each voxel."""
    max_iterations: int = Field(100, ge=2)
    """The most EM iterations."""
    fdr: float = Field(0.05, gt=0, lt=1)
    """The false discovery rate of each activation map."""
    contrasts: dict[str, str] = {}
    """Named sums of conditions, such as `{faces: face - house}`. Sums parted by `;` make an F test. A column of
    the events, as `rt` or `face:rt`, is a modulator. A lone pair of conditions is compared by default."""
    effects: Literal["peak", "rate"] = "peak"
    """`peak` scales each condition to its own typical trial; `rate` scales all to one duration, as SPM does."""
    response_by_condition: bool = False
    """Learn each condition's own response. A person's runs are then tested with those of their other runs."""
    regions: dict[Label, Annotated[Sphere | Pattern, Field(union_mode="left_to_right")]] = {}
    """By name: `[x, y, z, radius]` in MNI mm, or a mask or label image; with `{participant_id}`, a person's own."""
    to_template: bool | None = None
    """Carry each person's contrasts to the template. By default, for two people or more, regions or an atlas."""
    group_smoothing: float = Field(6, ge=0, le=40)
    """The FWHM in mm by which each person's effects are smoothed further, for the group's maps."""
    trial_formula: str | None = None
    """The model of the trials, over `x`, `y`, `z`, `trial`, `condition` and any column of the events."""
    components: int = Field(3, ge=1, le=10)
    """How many components of the response's variation are scored and modelled."""
    ica_components: int = Field(0, ge=0, le=500)
    """The number of components of a spatial ICA, for comparison. 0 runs none."""

    @field_validator("contrasts")
    @classmethod
    def _names_fit_files(cls, contrasts: dict[str, str]) -> dict[str, str]:
        if not all(re.fullmatch("[A-Za-z0-9]{1,60}", name) for name in contrasts):
            raise ValueError(
                "name each contrast with letters and digits only, as it becomes part of file names"
            )
        if len({name.casefold() for name in contrasts}) < len(contrasts):
            raise ValueError("two names differ only in case, which some file systems cannot tell apart")
        return contrasts
