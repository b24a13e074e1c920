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
_LIFTS = 5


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
        rays = vertices[:, None] + normals[:, None] * offsets[:, None]
        moves = _boundary_offsets(scan.at(rays), offsets, grey, (bulge * normals).sum(axis=1))
        return normals, moves * (ignored.at(rays).max(axis=1) < 0.5) if ignored else moves

    base = move(template_to_world, template.vertices)
    shift = -net.normals(base, 4)
    for reach, step, rounds in _SCHEDULE:
        offsets = np.arange(-reach, reach + step / 2, step)
        trend = net.smooth(shift, 200)
        for _ in range(_MOVES):
            normals, moves = boundary(base + shift, offsets, shift - trend)
            shift = net.smooth(shift + net.smooth(normals * moves[:, None], rounds), 3 * rounds // 2)
    for _ in range(_LIFTS):
        normals, moves = boundary(base + shift, offsets, shift - trend)
        shift = shift + normals * net.smooth(moves.clip(0, 1.5), 2)[:, None]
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
    step, dark, fat, ramp, cost = offsets[1] - offsets[0], 0.5 * grey, 1.3, 0.15, 0.25
    found, scores = np.empty(len(profiles)), np.empty(len(offsets))
    for vertex in range(len(profiles)):
        total, connected, best = 0.0, 1.0, -np.inf
        for k, offset in enumerate(offsets):
            value = profiles[vertex, k]
            gain = max(min((value - dark) / ramp, (fat - value) / ramp, 1.0), -1.0)
            if gain < 0:
                connected *= max(1 + gain * step, 0.0)
                gain *= cost
            else:
                gain = gain * connected - (1 - connected) * cost / 2
            rise = min(value, grey) - profiles[vertex, max(k - 1, 0)]
            if rise > 0 and offset > -3:
                total -= 15 * rise
                connected *= max(1 - 4.5 * rise, 0.0)
            prior = (offset / offsets[-1]) ** 2 + 0.04 * max(bulges[vertex] + offset, 0.0) ** 2
            scores[k] = total + gain * step / 2 - prior
            total, best = total + gain * step, max(best, scores[k])
        weight, moment = 0.0, 0.0
        for k, offset in enumerate(offsets):
            share = np.exp(2 * (scores[k] - best))
            weight += share
            moment += share * offset
        found[vertex] = moment / weight
    return found
