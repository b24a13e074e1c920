"""The brain's envelope: the template's, moved onto the boundary between grey matter and CSF."""

import numpy as np

from commissure.anat.template import Template
from commissure.compiled import kernel
from commissure.geometry.envelope import Net
from commissure.geometry.filters import at_resolution
from commissure.geometry.frames import move
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume

# From stiff and far-sighted to supple and near-sighted: reach in mm, step in mm, rounds of smoothing.
_SCHEDULE = (10, 1.0, 40), (7, 1.0, 16), (5, 0.5, 6), (4, 0.5, 2)
_MOVES = 4
# Finer detail, such as the cerebellum's folia, would pass for the gap between brain and skull.
_RESOLUTION_MM = 2.0
# That fit runs between gyral crowns and sulcal mouths. A few outward moves lift it onto the crowns.
_LIFTS, _LIFT_MM = 5, 1.5
_TREND_ROUNDS = 200  # of smoothing, which leave the shift of a whole lobe

# A profile's score is in millimetres of brain, and intensities are shares of white matter's.
_DARK = 0.5  # of grey matter's intensity: halfway to bone
_FAT = 1.3  # no brain tissue is brighter
_RAMP = 0.15  # the change in intensity over which a voxel goes from doubtful to certain
_GAP_COST = 0.25  # for each mm of darkness or fat
_RISE_COST, _RISE_PARTING = 15, 4.5  # for each unit by which intensity rises: its cost, and the share cut off
_DEEPEST_GAP_MM = -3  # further in, a rise is the far wall of a sulcus
_BULGE_COST = 0.04  # per mm² by which a vertex stands out, as into an eye socket
_SHARPNESS = 2  # log odds for each unit of score


def fit_surface(
    corrected: Volume,
    grey: float,
    template_to_world: np.ndarray,
    template: Template,
    lesion: Volume | None = None,
) -> np.ndarray:
    """The envelope's vertices in world mm, for a scan with white matter at 1 and grey matter at `grey`.

    Over a lesion the envelope follows its surroundings.
    """
    net, scan = Net(template.faces), Sampler(at_resolution(corrected, _RESOLUTION_MM))
    ignored = lesion and Sampler(lesion)

    def boundary(
        vertices: np.ndarray, offsets: np.ndarray, bulge: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        normals = net.normals(vertices, 3)
        rays = vertices, normals, offsets
        moves = _boundary_offsets(scan.along(*rays), offsets, grey, (bulge * normals).sum(axis=1))
        return normals, moves * (ignored.along(*rays).max(axis=1) < 0.5) if ignored else moves

    base = move(template_to_world, template.vertices)
    shift = -net.normals(base, 4)
    for reach, step, rounds in _SCHEDULE:
        offsets = np.arange(-reach, reach + step / 2, step)
        trend = net.smooth(shift, _TREND_ROUNDS)
        for _ in range(_MOVES):
            normals, moves = boundary(base + shift, offsets, shift - trend)
            shift = net.smooth(shift + net.smooth(normals * moves[:, None], rounds), 3 * rounds // 2)
    for _ in range(_LIFTS):
        normals, moves = boundary(base + shift, offsets, shift - trend)
        shift = shift + normals * net.smooth(moves.clip(0, _LIFT_MM), 2)[:, None]
    return base + shift


@kernel
def _boundary_offsets(
    profiles: np.ndarray, offsets: np.ndarray, grey: float, bulges: np.ndarray
) -> np.ndarray:
    """Where along each outward profile the brain ends, as the mean of a posterior over `offsets`.

    Each millimetre of brain taken in scores 1. Darkness and fat cost a little, so that sulci are bridged.
    What lies beyond a dark gap or a rise in intensity is dura, marrow or muscle, and earns nothing.
    `bulges` says how far each vertex already stands out from its surroundings.
    """
    step, dark = offsets[1] - offsets[0], _DARK * grey
    found, scores = np.empty(len(profiles)), np.empty(len(offsets))
    for vertex in range(len(profiles)):
        total, connected, best = 0.0, 1.0, -np.inf
        for k, offset in enumerate(offsets):
            value = profiles[vertex, k]
            gain = max(min((value - dark) / _RAMP, (_FAT - value) / _RAMP, 1.0), -1.0)
            if gain < 0:
                connected *= max(1 + gain * step, 0.0)
                gain *= _GAP_COST
            else:
                gain = gain * connected - (1 - connected) * _GAP_COST / 2
            rise = min(value, grey) - profiles[vertex, max(k - 1, 0)]
            if rise > 0 and offset > _DEEPEST_GAP_MM:
                total -= _RISE_COST * rise
                connected *= max(1 - _RISE_PARTING * rise, 0.0)
            prior = (offset / offsets[-1]) ** 2 + _BULGE_COST * max(bulges[vertex] + offset, 0.0) ** 2
            scores[k] = total + gain * step / 2 - prior
            total, best = total + gain * step, max(best, scores[k])
        weight, moment = 0.0, 0.0
        for k, offset in enumerate(offsets):
            share = np.exp(_SHARPNESS * (scores[k] - best))
            weight += share
            moment += share * offset
        found[vertex] = moment / weight
    return found
