"""Settings of the T1 branch."""

from typing import Literal

from pydantic import Field, model_validator

from commissure.settings.base import FilePath, Section


class MaskSettings(Section):
    """Brain extraction."""

    method: Literal["builtin", "deepbet", "user"] = "builtin"
    """`builtin`, `deepbet` (needs the extra of that name), or `user` for the masks in `mask.folder`."""
    folder: FilePath | None = None
    """A folder of your own masks, such as fMRIPrep's derivatives. Naming one selects `user`."""

    @model_validator(mode="after")
    def _folder_goes_with_user(self) -> "MaskSettings":
        if self.method == "user" and self.folder is None:
            raise ValueError("mask.method=user needs mask.folder")
        if self.method == "deepbet" and self.folder is not None:
            raise ValueError("give mask.method=deepbet or mask.folder, not both")
        return self


class RegistrationSettings(Section):
    """Rigid registration to AC-PC space."""

    method: Literal["ml", "mcmc"] = "ml"
    """Maximum likelihood, or MCMC, which adds intervals to the pose, the curves and the torque score."""
    chains: int = Field(4, ge=2, le=64)
    """The number of MCMC chains."""
    draws: int = Field(1000, ge=20, le=1_000_000)
    """The draws kept from each chain."""
    model: FilePath | None = None
    """A commissure model from `commissure train`, in place of the one made from the template."""

    @property
    def keys(self) -> tuple[str, ...]:
        """The settings that bear on this method's result."""
        return (
            ("registration", "seed")
            if self.method == "mcmc"
            else ("registration.method", "registration.model")
        )

    @property
    def minutes(self) -> float:
        """A generous run time of the chains."""
        return self.chains * (1 + self.draws / 2000) if self.method == "mcmc" else 0


class MidplaneSettings(Section):
    """The curved midplane."""

    curved: bool = True
    """Fit the curved midplane, and repeat the asymmetry analysis against it."""


class AsymmetrySettings(Section):
    """Asymmetry curves and their group analysis."""

    span: float = Field(0.05, ge=0.05, le=1)
    """The share of the 100 slices in each window of the loess smoother."""
    components: int = Field(5, ge=1, le=50)
    """The number of leading principal components that are modelled."""


class SurfaceSettings(Section):
    """The asymmetry of the brain's envelope."""

    smoothing: float = Field(10, ge=0, le=60)
    """The FWHM in mm by which right-minus-left radii are smoothed along the surface."""
