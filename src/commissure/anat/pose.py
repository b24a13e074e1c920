"""Where a brain lies: AC-PC space has the AC at the origin, the PC on -y and the midplane at x = 0."""

from dataclasses import dataclass

import numpy as np

from commissure.errors import InputError
from commissure.geometry.frames import angles_of, frame, move, rotation

PARAMETERS = "ac_x", "ac_y", "ac_z", "pitch", "roll", "yaw", "acpc_mm"

_MIDLINE_ABOVE_AC = np.array([0, -13.0, 55])  # in the fissure, over the middle of the AC-PC line
_POSSIBLE_ACPC_MM = 10, 45
_LEAST_LEVER_MM = 10  # nearer to the line, an error of 1 mm would roll the plane by over 5°


@dataclass(frozen=True)
class Pose:
    """A rigid map from AC-PC space to the scan's world, and the distance from AC to PC."""

    acpc_to_world: np.ndarray
    distance_mm: float

    @classmethod
    def from_parameters(cls, parameters: np.ndarray) -> "Pose":
        return cls(frame(rotation(*parameters[3:6]), parameters[:3]), float(parameters[6]))

    @property
    def parameters(self) -> np.ndarray:
        """In the order of `PARAMETERS`: world mm, and degrees as `geometry.frames.rotation` takes them."""
        return np.r_[self.ac, angles_of(self.acpc_to_world), self.distance_mm]

    @property
    def world_to_acpc(self) -> np.ndarray:
        back = self.acpc_to_world[:3, :3].T
        return frame(back, -back @ self.ac)

    @property
    def ac(self) -> np.ndarray:
        return self.acpc_to_world[:3, 3]

    @property
    def pc(self) -> np.ndarray:
        return move(self.acpc_to_world, (0, -self.distance_mm, 0))

    @property
    def midline(self) -> np.ndarray:
        """A third point of the midplane, well above the commissures."""
        return move(self.acpc_to_world, _MIDLINE_ABOVE_AC)


def pose_from_landmarks(ac: np.ndarray, pc: np.ndarray, midline: np.ndarray, up: np.ndarray) -> Pose:
    """The pose through three world points.

    `midline` may lie above or below the AC-PC line: `up`, a rough superior direction, settles which, so
    that right stays right.
    """
    distance = float(np.linalg.norm(ac - pc))
    if not _POSSIBLE_ACPC_MM[0] <= distance <= _POSSIBLE_ACPC_MM[1]:
        raise InputError(f"AC and PC are {distance:.1f} mm apart, where about 26 is usual. Place them again.")
    forward = (ac - pc) / distance
    upward = midline - ac - forward * ((midline - ac) @ forward)
    if np.linalg.norm(upward) < _LEAST_LEVER_MM:
        raise InputError(
            f"The midline point is within {_LEAST_LEVER_MM} mm of the AC-PC line. Place it higher in the fissure."
        )
    upward *= np.copysign(1 / np.linalg.norm(upward), upward @ up)
    return Pose(frame(np.c_[np.cross(forward, upward), forward, upward], ac), distance)
