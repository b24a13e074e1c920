"""The curved midplane (Brignell 2007, §4.7), from local symmetry and the darkness of the fissure."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from commissure.anat import asymmetry
from commissure.anat.extraction import Brain
from commissure.anat.midplane import HALF_WIDTH_MM, pair_weights
from commissure.anat.pose import Pose
from commissure.errors import InputError
from commissure.geometry.convolution import gaussian
from commissure.geometry.frames import frame, lattice
from commissure.geometry.sampling import Sampler
from commissure.geometry.spline import fit_spline
from commissure.geometry.volume import Volume

NODES_Y, NODES_Z = np.arange(-130, 96, 5), np.arange(-75, 106, 5)

_STEP_MM = 0.5
_ARM = 12  # steps to either side over which symmetry is judged
_DARKNESS = 0.45  # the weight of the fissure's darkness, beside symmetry's 1
_STIFFNESS = 0.012  # the cost of a step between neighbouring nodes, per mm²
_FLATNESS = 0.0001  # the cost of leaving the flat plane, per mm²
_SMOOTHING = 10.0  # the spline's λ, in mm²
_SOFTNESS = 0.02  # offsets within about this cost of the best are averaged, which places it below the step
_LEAST_SUPPORT, _LEAST_NODES = 0.3, 50  # a node's share of brain on both sides; and how many must have it
_BRIGHTEST = 1.1  # of white matter: vessels count for no more
_FINE = [np.arange(nodes[0], nodes[-1] + 1, 2.5) for nodes in (NODES_Y, NODES_Z)]


@dataclass(frozen=True)
class CurvedMidplane:
    """Displacements to the right of the flat midplane, in mm, at the nodes of a 5 mm grid in AC-PC space.

    `local` holds the estimates, NaN outside the brain, and `smooth` the thin-plate spline through them.
    """

    local: np.ndarray
    smooth: np.ndarray

    def at(self, y: np.ndarray, z: np.ndarray) -> np.ndarray:
        """At any places in mm, by cubic splines between the nodes."""
        return np.einsum("...j,...j", _cubic(y, NODES_Y) @ self.smooth, _cubic(z, NODES_Z))

    @cached_property
    def displacement(self) -> np.ndarray:
        """On the (Y, Z) of `asymmetry.GRID`."""
        return self.at(asymmetry.Y[:, None], asymmetry.Z)


def fit_midplane(brain: Brain, pose: Pose, *, lesion: Volume | None = None) -> CurvedMidplane:
    """Search ±15 mm from the flat plane at each node, and smooth. Voxels inside `lesion` are ignored."""
    reach = HALF_WIDTH_MM + _ARM * _STEP_MM
    across = np.arange(-reach, reach + _STEP_MM / 2, _STEP_MM)
    rays = np.roll(lattice(*_FINE, across), 1, axis=-1)
    profiles = Sampler(brain.corrected).at(rays, pose.acpc_to_world)
    usable = Sampler(brain.fraction).at(rays, pose.acpc_to_world)
    if lesion:
        usable *= Sampler(lesion).at(rays, pose.acpc_to_world) < 0.5
    costs, support = _costs(profiles if brain.csf < 1 else 2 - profiles, usable)
    offsets = across[_ARM:-_ARM]
    local = cheapest_sheet(costs + _FLATNESS * offsets**2, offsets, _STIFFNESS)
    nodes, known = lattice(NODES_Y, NODES_Z), support > _LEAST_SUPPORT
    if known.sum() < _LEAST_NODES:
        raise InputError("Too little of the midline is inside the brain mask. Check mask and landmarks.")
    spline = fit_spline(nodes[known], local[known], _SMOOTHING / support[known])
    return CurvedMidplane(np.where(known, local, np.nan), spline(nodes).clip(-HALF_WIDTH_MM, HALF_WIDTH_MM))


def label_hemispheres(fraction: Volume, pose: Pose, midplane: CurvedMidplane) -> np.ndarray:
    """On the grid of `fraction`: 0 outside the mask, 1 left of the midplane and 2 right of it."""
    to_acpc = pose.world_to_acpc @ fraction.affine
    indices = np.ix_(*(np.arange(length, dtype=np.float32) for length in fraction.data.shape))
    row = to_acpc[0].astype(np.float32)
    x = row[3] + row[0] * indices[0] + row[1] * indices[1] + row[2] * indices[2]
    inside = fraction.data > 0.5
    near = np.nonzero(inside & (np.abs(x) <= np.abs(midplane.smooth).max() + 1))
    sheet = Volume(midplane.displacement[None], frame(origin=(0, asymmetry.Y[0], asymmetry.Z[0])))
    x[near] -= Sampler(sheet).at(np.transpose(near), frame(np.array([0.0, 1, 1])) @ to_acpc)
    return inside * (1 + (x > 0)).astype(np.uint8)


def _cubic(places: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """The weights, (..., nodes), of the natural cubic spline. It is level beyond its ends."""
    knots = (nodes - nodes[0]) / np.ptp(nodes)

    def basis(at: np.ndarray) -> np.ndarray:
        return np.concatenate([np.abs(at[..., None] - knots) ** 3, at[..., None] ** [0, 1]], axis=-1)

    top = basis(knots)
    system = np.r_[top, np.c_[top[:, -2:].T, np.zeros((2, 2))]]
    return basis(np.asarray(np.interp(places, nodes, knots))) @ np.linalg.inv(system)[:, :-2]


def _costs(profiles: np.ndarray, usable: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each node and offset, how badly a dark fissure would fit there; and each node's share of evidence."""

    def shifted(values: np.ndarray, steps: int) -> np.ndarray:
        return values[..., _ARM + steps : values.shape[2] - _ARM + steps]

    tissue = profiles.clip(0, _BRIGHTEST)
    weights = {k: float(pair_weights(np.array(_STEP_MM * k))) for k in range(1, _ARM + 1)}
    unlike = sum(weight * np.abs(shifted(tissue, k) - shifted(tissue, -k)) for k, weight in weights.items())
    costs = unlike / sum(weights.values()) + _DARKNESS * shifted(tissue, 0)
    flanked = np.minimum(shifted(usable, _ARM), shifted(usable, -_ARM))
    costs = flanked * (costs - costs.mean(axis=2, keepdims=True))
    pooled = gaussian(costs, (1, 1, 0)), gaussian(flanked.max(axis=2), 1)
    return pooled[0][::2, ::2], pooled[1][::2, ::2]


def cheapest_sheet(costs: np.ndarray, offsets: np.ndarray, stiffness: float) -> np.ndarray:
    """Each node's best offset, given its neighbours' along both axes (semi-global, after Hirschmüller 2008)."""
    jumps = (stiffness * (offsets[:, None] - offsets) ** 2).astype(np.float32)
    total = costs.copy()
    for axis in 0, 1:
        for direction in 1, -1:
            rows, summed = (np.moveaxis(values, axis, 0)[::direction] for values in (costs, total))
            message = np.zeros_like(rows[0])
            for index in range(1, len(rows)):
                message = ((rows[index - 1] + message)[:, :, None] + jumps).min(axis=1)
                message -= message.min(axis=1, keepdims=True)
                summed[index] += message
    shares = np.exp((total.min(axis=2, keepdims=True) - total) / _SOFTNESS)
    return shares @ offsets / shares.sum(axis=2)
