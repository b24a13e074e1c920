"""The six parameters of head motion.

They are translations in mm along, and right-handed rotations in radians about, the RAS+ axes
through the centre of the grid. They give where the head is, relative to the reference volume.
"""

import numpy as np

from commissure.geometry.frames import angles_of, frame, rotation

PARAMETERS = ("trans_x", "trans_y", "trans_z", "rot_x", "rot_y", "rot_z")
HEAD_RADIUS_MM = 50.0


def rigid_matrix(parameters: np.ndarray) -> np.ndarray:
    """The 4×4 matrix that rotates about x, then y, then z, and then translates."""
    return frame(rotation(*np.degrees(parameters[3:])), parameters[:3])


def rigid_parameters(matrix: np.ndarray) -> np.ndarray:
    """The inverse of `rigid_matrix`."""
    return np.concatenate([matrix[:3, 3], np.radians(angles_of(matrix))])


def voxel_transform(pose: np.ndarray, affine: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Where the tissue of each reference voxel lies on the grid, when the head is in a 4×4 `pose`."""
    centred = frame(affine[:3, :3], -affine[:3, :3] @ (np.array(shape) - 1) / 2)
    return np.linalg.solve(centred, pose @ centred)


def framewise_displacement(motion: np.ndarray) -> np.ndarray:
    """Movement since the previous volume in mm (Power et al., 2012); NaN for the first."""
    steps = np.abs(np.diff(motion, axis=0, prepend=np.nan))
    return steps[:, :3].sum(axis=1) + HEAD_RADIUS_MM * steps[:, 3:].sum(axis=1)
