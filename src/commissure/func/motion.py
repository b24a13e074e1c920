"""Estimating and undoing head motion."""

import numpy as np

from commissure.func.filters import filter_axes, gaussian_matrix
from commissure.func.head_motion import HEAD_RADIUS_MM, rigid_matrix, rigid_parameters, voxel_transform
from commissure.func.spline import prefilter_matrix, sample

FEWEST_SLICES = 5

_POINTS = 8000  # more change the estimates by less than their noise
_STEEP_SHARE = 0.25  # of the voxels, among which the points are chosen
_BLUR_MM = 5.0  # FWHM, as in SPM: it widens the basin, and averages the noise
_SETTLED_MM = 0.003
_MOST_STEPS = 40
_NUDGE_MM = 0.1  # for the slopes by finite differences
_OUTLYING = 4  # median errors, at which a point's weight is halved


def typical_volume(volumes: np.ndarray) -> int:
    """The index of the volume nearest the median, which is unlikely to be one taken in mid-movement."""
    coarse = volumes[:, ::3, ::3, ::2].reshape(len(volumes), -1).astype(np.float32)
    return int(np.abs(coarse - np.median(coarse, axis=0)).sum(axis=1).argmin())


def estimate_motion(volumes: np.ndarray, affine: np.ndarray, reference: int) -> np.ndarray:
    """The head's position in each of `volumes`, shape (scans, i, j, k), as (scans, 6) parameters.

    Least squares against the `reference` volume (Friston et al., 1995), by inverse-compositional
    Gauss-Newton steps. Overall brightness is free, and outlying voxels count less, so that neither
    drift nor activation passes for movement.
    """
    target = _Target(volumes[reference], affine)
    motion = np.zeros((len(volumes), 6))
    for outwards in range(reference + 1, len(volumes)), range(reference - 1, -1, -1):
        pose = np.eye(4)
        for scan in outwards:
            pose = target.align(volumes[scan], pose)
            motion[scan] = rigid_parameters(pose)
    return motion


def reslice(
    volumes: np.ndarray, affine: np.ndarray, motion: np.ndarray, mask: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Undo `motion` at the voxels of `mask`.

    Returns their series, shape (scans, voxels), and whether each stayed in the field of view.
    """
    voxels = np.argwhere(mask).astype(float)
    prefilters = [prefilter_matrix(length).astype(np.float32) for length in mask.shape]
    series = np.empty((len(volumes), len(voxels)), np.float32)
    seen = np.ones(len(voxels), bool)
    along_axes, middle = np.ascontiguousarray(voxels.T), (np.array(mask.shape)[:, None] - 1) / 2
    for scan, volume in enumerate(volumes):
        transform = voxel_transform(rigid_matrix(motion[scan]), affine, mask.shape)
        series[scan] = sample(
            filter_axes(volume.astype(np.float32, order="C"), prefilters), voxels, transform
        )
        off_centre = transform[:3, :3] @ along_axes + (transform[:3, 3:] - middle)
        seen &= (np.abs(off_centre) <= middle + 0.5).all(axis=0)
    return series, seen


class _Target:
    """The reference volume at its most telling points, and how it changes there under motion."""

    def __init__(self, volume: np.ndarray, affine: np.ndarray) -> None:
        self.affine, self.shape = affine, volume.shape
        spacing = np.linalg.norm(affine[:3, :3], axis=0)
        blur = max(_BLUR_MM, 1.5 * spacing.min()) / spacing
        blurs = [gaussian_matrix(length, fwhm) for length, fwhm in zip(self.shape, blur, strict=True)]
        self.filters = [(prefilter_matrix(len(matrix)) @ matrix).astype(np.float32) for matrix in blurs]
        self.voxels = self._steep_points(filter_axes(volume.astype(float), blurs), spacing)

        coefficients = self._coefficients(volume)
        self.values = self._sample(coefficients, np.eye(4))
        nudges = np.diag([_NUDGE_MM] * 3 + [_NUDGE_MM / HEAD_RADIUS_MM] * 3)
        slopes = [
            (
                self._sample(coefficients, rigid_matrix(nudge))
                - self._sample(coefficients, rigid_matrix(-nudge))
            )
            / (2 * nudge.sum())
            for nudge in nudges
        ]
        self.jacobian = np.array([*slopes, self.values])

    def align(self, volume: np.ndarray, pose: np.ndarray) -> np.ndarray:
        """Refine `pose` until `volume` matches the reference."""
        coefficients = self._coefficients(volume)
        for _ in range(_MOST_STEPS):
            values = self._sample(coefficients, pose)
            if values @ self.values <= 0:  # a blank volume says nothing of where the head is
                break
            error = values * (self.values @ self.values) / (values @ self.values) - self.values
            spread = _OUTLYING * np.median(np.abs(error[::8])) + 1e-6 * self.values.max()
            weighted = self.jacobian * (self._in_view(pose) / (1 + (error / spread) ** 2))
            step = np.linalg.lstsq(weighted @ self.jacobian.T, weighted @ error, rcond=1e-12)[0][:6]
            pose = pose @ np.linalg.inv(rigid_matrix(step))
            if max(np.abs(step[:3]).max(), HEAD_RADIUS_MM * np.abs(step[3:]).max()) < _SETTLED_MM:
                break
        return pose

    def _coefficients(self, volume: np.ndarray) -> np.ndarray:
        return filter_axes(volume.astype(np.float32, order="C"), self.filters)

    def _sample(self, coefficients: np.ndarray, pose: np.ndarray) -> np.ndarray:
        return sample(coefficients, self.voxels, voxel_transform(pose, self.affine, self.shape)).astype(float)

    def _in_view(self, pose: np.ndarray) -> np.ndarray:
        """Weights that fade out the points which near the edge, where the blur lacks neighbours."""
        transform = voxel_transform(pose, self.affine, self.shape)
        moved = transform[:3, :3] @ self.voxels.T + transform[:3, 3:]
        margin = np.minimum(moved, np.array(self.shape)[:, None] - 1 - moved).min(axis=0)
        return np.clip(margin - 0.5, 0, 1)

    def _steep_points(self, blurred: np.ndarray, spacing: np.ndarray) -> np.ndarray:
        steepness = np.linalg.norm(np.gradient(blurred, *spacing), axis=0)[1:-1, 1:-1, 1:-1]
        steep = np.argwhere(steepness >= np.quantile(steepness, 1 - _STEEP_SHARE)) + 1.0
        # Interpolation dampens noise between voxels, which would pull the fit off the grid unless
        # the points lie at all offsets from it. The scatter is fixed, so the result is repeatable.
        scatter = np.random.default_rng(0)
        chosen = steep[np.sort(scatter.permutation(len(steep))[:_POINTS])]
        return np.clip(chosen + scatter.uniform(-0.5, 0.5, chosen.shape), 1.25, np.array(self.shape) - 2.25)
