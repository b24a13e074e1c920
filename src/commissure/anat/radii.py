"""The brain's radius in fixed directions (Brignell et al. 2006), and its asymmetry. Positive is rightward."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from commissure.anat.pose import Pose
from commissure.anat.template import ACPC_MM, ACPC_TO_TEMPLATE
from commissure.geometry.envelope import sphere
from commissure.geometry.frames import move
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume

TEMPLATE_POSE = Pose(ACPC_TO_TEMPLATE, ACPC_MM)

_STEP_MM = 0.5
_DISTANCES_MM = np.arange(_STEP_MM / 2, 125, _STEP_MM)  # no brain reaches further from its commissures
_FISSURE_DEG = 4  # nearer to the midplane, a ray may run along the fissure
_BASE_DEG = 30  # further below the AC-PC plane, rays graze the brainstem and the skull's floor


@dataclass(frozen=True)
class Rays:
    """Unit `directions` in AC-PC space, their triangles, and for each the number of its mirror image."""

    directions: np.ndarray
    faces: np.ndarray
    mirror: np.ndarray

    @property
    def compared(self) -> np.ndarray:
        """Whether each is on the right, and meets the brain's surface squarely."""
        x, y, z = self.directions.T
        # In front, the frontal lobe's underside lies almost along the rays, just below the AC-PC plane.
        floor = np.interp(y, [0.5, 0.8], [-np.sin(np.radians(_BASE_DEG)), -0.1])
        return (x > np.sin(np.radians(_FISSURE_DEG))) & (z > floor)

    def points(self, radii: np.ndarray, pose: Pose) -> np.ndarray:
        """The world points, (rays, ..., 3), at these distances from the middle of the AC-PC line."""
        along = np.einsum("r...,rk->r...k", radii, self.directions)
        return move(pose.acpc_to_world, along - [0, pose.distance_mm / 2, 0])


@cache
def rays() -> Rays:
    """The 10,242 directions of the mask's own mesh, about 2° apart."""
    directions, net = sphere(5)
    own, flipped = (np.lexsort(np.round(directions * [x, 1, 1], 6).T) for x in (1, -1))
    mirror = np.empty(len(directions), int)
    mirror[own] = flipped
    return Rays(directions, net.faces, mirror)


def brain_radii(fraction: Volume, pose: Pose) -> np.ndarray:
    """Along each of `rays()`, the millimetres from the middle of the AC-PC line to where it leaves the mask."""
    distances = np.broadcast_to(_DISTANCES_MM, (len(rays().directions), len(_DISTANCES_MM)))
    shares = Sampler(fraction).at(rays().points(distances, pose))
    # Whatever lies before the last crossing counts as inside, such as a ventricle that a mask leaves out.
    return np.maximum.accumulate(shares[:, ::-1], axis=1).sum(axis=1, dtype=float) * _STEP_MM


def radial_asymmetry(radii: np.ndarray) -> np.ndarray:
    """Right minus left in mm, (..., compared rays), from radii, (..., rays)."""
    return (radii - radii[..., rays().mirror])[..., rays().compared]
