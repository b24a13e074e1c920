"""The outline of the corpus callosum in the midsagittal section. Points are (y, z) in AC-PC space, in mm."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse
from scipy.spatial import KDTree

from commissure.errors import InputError
from commissure.geometry.frames import frame
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume
from commissure.shape import outlines

STEP = 0.5
YS, ZS = np.arange(-70, 55, STEP), np.arange(-20, 55, STEP)
POINTS = 200

_REACH = 3  # mm to each side of the midplane
# From strict to lenient: how far to the sides a pixel must be bright, and how far towards grey it may fall.
_RULES = (3, 0.3), (3, 0.45), (2, 0.4), (3, 0.6), (1, 0.4), (1, 0.55), (0, 0.5), (0, 0.7)
_LEAST_BULB_MM2, _WIDEST_GAP_MM = 60, 12
_STRICT_RULES = 3  # the first of them, which never leak into the cingulate gyrus
_WIDEST_STRETCH_MM, _DETOUR = 35, 12  # of a thinned body; and the pixels by which its path may stray
_SHORTEST_MM, _WHOLE_MM = 40, 58  # the lengths from which a region may be an adult's callosum, and all of it
_SPLENIUM_MM = 12  # its length from the back
_OFFSETS = np.arange(-2.5, 2.6, 0.1)


@dataclass(frozen=True)
class Tracing:
    outline: np.ndarray  # (POINTS, 2), anticlockwise
    doubts: list[str]


def midsagittal_slab(volume: Volume, acpc_to_world: np.ndarray) -> np.ndarray:
    """Sections, (7, YS, ZS), a millimetre apart; the middle one is the midplane."""
    grid = frame(np.array([1, STEP, STEP]), (-_REACH, YS[0], ZS[0]))
    return Sampler(volume).grid(grid, (2 * _REACH + 1, len(YS), len(ZS)), acpc_to_world).data


def trace_callosum(slab: np.ndarray, grey: float, size: float = 1.0) -> Tracing:
    """Trace a slab in which white matter is near 1 and grey matter is `grey`. A child's `size` is below 1.

    The callosum stays white to both sides of the midplane, unlike arteries and the septum, so the darkest
    value across the slab gives a first region. Its outline then moves to the midplane's own edges.
    """
    slab = ndimage.gaussian_filter(slab, (0, 1, 1))
    section, masks = slab[_REACH], _bright_masks(slab, grey) if grey < 1 else []
    usual = [_traced(section, arch, grey, size) for arch in _white_arch(masks, section, size)]
    if usual and not usual[0].doubts:
        return usual[0]
    # Wide ventricles stretch the body until it is too thin to be white, between a plain splenium and genu.
    for mask in masks[:_STRICT_RULES]:
        arch = ndimage.binary_fill_holes(_joined(mask, section, _WIDEST_STRETCH_MM))
        if _length(arch) >= _WHOLE_MM * size and not (found := _traced(section, arch, grey, size)).doubts:
            return found
    if not usual:
        raise InputError(
            "No corpus callosum was found in the midsagittal section. Check the registration, or put your own "
            "outline in the corrections folder."
        )
    return usual[0]


def _traced(section: np.ndarray, arch: np.ndarray, grey: float, size: float) -> Tracing:
    region = _without_branches(arch)
    white = np.median(section[region])
    outline = _region_outline(region)
    for _ in range(2):
        outline, drops = _to_edges(outline, np.minimum(section, white) / (white * (1 - grey)))
    doubts = _implausible(outline, size)
    if (faint := np.mean(drops < 0.15)) > 0.2:
        doubts.append(f"{faint:.0%} of the callosum's outline lies on no clear edge.")
    in_splenium = np.linalg.norm(np.argwhere(region) - np.argwhere(region)[0], axis=1) * STEP < _SPLENIUM_MM
    if np.median(section[region][in_splenium]) < white * (2 + grey) / 3:
        doubts.append("The back of the callosum's outline runs into grey matter.")
    return Tracing(outlines.resample(outline, POINTS), doubts)


def _region_outline(region: np.ndarray) -> np.ndarray:
    """The outline of the largest part of a mask, (YS, ZS)."""
    lines = outlines.contours(ndimage.gaussian_filter(region.astype(float), 1), YS, ZS, 0.5)
    return outlines.resample(max(lines, key=len), POINTS)


def _implausible(outline: np.ndarray, size: float) -> list[str]:
    """Ways in which an outline is unlike a callosum, from childhood to old age."""
    if outlines.crosses_itself(outline):
        return ["The callosum's outline crosses itself."]
    thickness, stations = outlines.thickness_profile(outline)[1], outlines.STATIONS
    is_back = outline[:, 0] < outline[:, 0].min() + _SPLENIUM_MM
    measures = (
        ("area", abs(outlines.area(outline)), "mm²", 300 * size**2, 1000),
        ("length", outlines.length(outline), "mm", 55 * size, 95),
        ("splenium's droop", outline[:, 1].max() - outline[is_back, 1].min(), "mm", 13 * size, 50),
        ("genu's thickness", thickness[stations < 25].max(), "mm", 5.5 * size, 17),
        ("body's thickness", thickness[(stations > 30) & (stations < 70)].max(), "mm", 2.5, 11),
        ("splenium's thickness", thickness[stations > 80].max(), "mm", 7 * size, 17),
    )
    return [
        f"The callosal {name} is {value:.1f} {unit}, where {least:.3g} to {most} is usual."
        for name, value, unit, least, most in measures
        if not least <= value <= most
    ]


def misplaced(outline: np.ndarray, slab: np.ndarray, grey: float) -> list[str]:
    """A doubt if much of an outline's centre line is nearer grey matter than white, as in another scan's."""
    dark = np.mean(_sample(slab[_REACH], outlines.thickness_profile(outline)[0]) < (1 + grey) / 2)
    words = f"{dark:.0%} of the callosum's outline runs outside white matter. Check that it fits this scan."
    return [words] if dark > 0.3 else []


def _bright_masks(slab: np.ndarray, grey: float) -> list[np.ndarray]:
    """What is white above the commissures, by each of `_RULES` that finds anything."""
    clear_of_brainstem = (ZS > 1) | ((YS > 8) | (YS < -32))[:, None]
    allowed = (ZS > -8) & (ZS < 48) & (np.abs(YS + 7) < 55)[:, None] & clear_of_brainstem
    white = np.quantile(slab.min(axis=0)[allowed], 0.97)
    # The callosum rises towards each side, so sections off the midplane may be a little out of step.
    eased = [
        ndimage.maximum_filter1d(section, 1 + 2 * (abs(x) // 2), axis=1)
        for x, section in enumerate(slab, -_REACH)
    ]
    masks = [
        allowed
        & (np.min(eased[_REACH - reach : _REACH + reach + 1], axis=0) > white * (1 - fall * (1 - grey)))
        for reach, fall in _RULES
    ]
    return [mask for mask in masks if mask.any()]


def _white_arch(masks: list[np.ndarray], section: np.ndarray, size: float) -> list[np.ndarray]:
    """The largest bright region, by the strictest rule that leaves it whole; if any is long enough."""
    found = [_joined(mask, section, gap) for gap in (0, _WIDEST_GAP_MM) for mask in masks]
    lengths = np.array([_length(region) for region in found])
    if lengths.max(initial=0) < _SHORTEST_MM * size:
        return []
    whole = np.median(lengths[lengths >= min(_WHOLE_MM * size, lengths.max())])
    return [ndimage.binary_fill_holes(found[np.argmax(lengths >= whole - 5)])]


def _length(region: np.ndarray) -> float:
    return float(region.any(axis=1).sum() * STEP)


def _joined(mask: np.ndarray, section: np.ndarray, widest_mm: float) -> np.ndarray:
    """The largest part, joined to any bulb this near beyond its end: coarse voxels dim a thin isthmus."""
    labels = ndimage.label(mask)[0]
    sizes = np.bincount(labels.ravel())[1:] * STEP**2
    first, *others = np.argsort(-sizes)[: 3 if widest_mm else 1]
    arch = labels == first + 1
    for other in (labels == number + 1 for number in others if sizes[number] > _LEAST_BULB_MM2):
        own, theirs = np.argwhere(arch), np.argwhere(other)
        gaps, nearest = KDTree(own).query(theirs)
        beyond = (theirs[:, 0] < own[:, 0].min()) | (theirs[:, 0] > own[:, 0].max())
        if beyond.mean() > 0.8 and gaps.min() * STEP < widest_mm:
            ends = np.array([theirs[gaps.argmin()], own[nearest[gaps.argmin()]]])
            straight = np.rint(np.linspace(ends[0], ends[1], 50)).astype(int)
            arch |= other | _band(straight if widest_mm <= _WIDEST_GAP_MM else _brightest_path(section, ends))
    return arch


def _brightest_path(section: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The pixels of a path between two that follows white matter, where it is brighter than beside it."""
    low, high = (ends.min(axis=0) - _DETOUR).clip(0), np.minimum(ends.max(axis=0) + _DETOUR, section.shape)
    pixels = low + np.argwhere(np.ones(high - low))
    ridges = 2 * section - ndimage.gaussian_filter(section, 2 / STEP)
    start, end = (np.argmax((pixels == one).all(axis=1)) for one in ends)
    return pixels[_ridge(pixels, ridges[*pixels.T].clip(0.1) ** 4, start, end)]


def _without_branches(region: np.ndarray) -> np.ndarray:
    """What lies along the ridge from splenium to genu. The fornix branches off it, and so goes."""
    depth = ndimage.distance_transform_edt(region) * STEP
    pixels, depths = np.argwhere(region), depth[region]
    along = (pixels[:, 0] - pixels[0, 0]) / np.ptp(pixels[:, 0])
    splenium, genu = (np.argmax(depths * end) for end in (along < 0.15, along > 0.85))
    ridge = _ridge(pixels, depths, splenium, genu)
    # Where the fornix joins, the region is thicker for a few millimetres only.
    radii = np.minimum(depths[ridge], ndimage.median_filter(depths[ridge], 31, mode="nearest"))
    distances = np.linalg.norm(pixels[:, None] - pixels[ridge], axis=2) * STEP
    kept, bulbs = np.zeros_like(region), np.zeros_like(region)
    kept[region] = (distances < radii + 0.5).any(axis=1)
    bulbs[region] = (distances[:, [0, -1]] < radii[[0, -1]] + 7).any(axis=1) & (np.abs(along - 0.5) > 0.28)
    return kept | _band(pixels[ridge]) | ndimage.binary_opening(bulbs, np.hypot(*np.mgrid[-3:4, -3:4]) <= 3)


def _band(pixels: np.ndarray) -> np.ndarray:
    """A mask around a line of pixels, wide enough to survive smoothing."""
    line = np.zeros((len(YS), len(ZS)), bool)
    line[*pixels.T] = True
    return ndimage.binary_dilation(line, iterations=2)


def _ridge(pixels: np.ndarray, depths: np.ndarray, start: np.intp, end: np.intp) -> list[int]:
    """The path between two pixels that keeps deepest inside the region."""
    first, second = KDTree(pixels).query_pairs(1.5, output_type="ndarray").T
    costs = np.linalg.norm(pixels[first] - pixels[second], axis=1) / (depths[first] + depths[second]) ** 2
    graph = sparse.csr_matrix((costs, (first, second)), shape=(len(pixels), len(pixels)))
    before = sparse.csgraph.dijkstra(graph, directed=False, indices=start, return_predecessors=True)[1]
    path = [int(end)]
    while path[-1] != start:
        path.append(before[path[-1]])
    return path


def _to_edges(outline: np.ndarray, image: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Move along the normals to the smoothest line of steep descent, by dynamic programming.

    Also gives the descent at each point, per mm. Where there is no edge, as at the fornix, the outline stays.
    """
    outline = outlines.resample(ndimage.gaussian_filter1d(outline, 1.5, axis=0, mode="wrap"), POINTS)
    chords = np.roll(outline, -1, axis=0) - np.roll(outline, 1, axis=0)
    normals = chords[:, ::-1] * [1, -1] / np.linalg.norm(chords, axis=1, keepdims=True)
    places = outline[:, None] + _OFFSETS[:, None] * normals[:, None]
    drops = -np.gradient(_sample(image, places), _OFFSETS, axis=1)
    costs = 0.05 * _OFFSETS**2 - np.sign(drops) * np.sqrt(np.abs(drops))
    bending, total, choices = 1.5 * (_OFFSETS[:, None] - _OFFSETS) ** 2, np.zeros(len(_OFFSETS)), []
    for cost in np.tile(costs, (3, 1)):  # of three laps, the middle one has no free ends
        choices.append((total + bending).argmin(axis=1))
        total = (total + bending).min(axis=1) + cost
    path = [total.argmin()]
    for choice in choices[:0:-1]:
        path.append(choice[path[-1]])
    chosen = np.arange(POINTS), np.array(path[::-1][POINTS : 2 * POINTS])
    return ndimage.gaussian_filter1d(places[chosen], 0.8, axis=0, mode="wrap"), drops[chosen]


def _sample(section: np.ndarray, points: np.ndarray) -> np.ndarray:
    indices = np.moveaxis((points - [YS[0], ZS[0]]) / STEP, -1, 0)
    return ndimage.map_coordinates(section, indices, mode="nearest")
