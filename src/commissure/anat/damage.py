"""Brain that is missing at the surface: cut off by defacing or a crop, or lost to a stroke or surgery.

Either passes for asymmetry, and a few millilitres at a pole outweigh the torque.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from commissure.anat.extraction import Brain
from commissure.anat.locate import size_of
from commissure.anat.template import TISSUE_GRID, Template, near_ventricles
from commissure.geometry.envelope import Net
from commissure.geometry.filters import blur, shrink
from commissure.geometry.frames import frame, grid_points, in_ellipsoid, move
from commissure.geometry.sampling import Sampler
from commissure.geometry.volume import Volume

_BLANK = 0.005  # of white matter's intensity: below any scanner's noise
_DARK = 0.2  # of white matter's: air, or a face replaced by noise
_THICK_MM = 5  # bone can be as dark, but is thinner
_SKULL_MM = 8  # this far from the brain, a whole head has signal
_STRIPPED = 0.3  # the share of such places that are blank, from which a scan counts as stripped
_PATCH_MM = 8  # the standard deviation of the window, of 400 mm², in which exposed brain is summed
_PATCH_EDGE = 0.7  # of the least sum, at which a patch ends
# The mm² in that window from which it is a cut. Intact heads have no blank contact, and up to 31 of white.
_BLANK_MM2, _WHITE_MM2 = 40, 80
_STRIPPED_WHITE_MM2 = 105  # stripping bares white matter too, mostly up to 85
_STRIPPED_CUT_MM2 = 300  # in all; a gyral crown that stripping has shaved flat is smaller
_FLAT_MM, _FLAT_SHARE = 0.25, 0.7  # a cut is a plane, unlike the gyral crowns that a tight mask has shaved
# The brainstem and the optic tracts are white at the surface, and every mask cuts the former.
_BASE_CENTRE, _BASE_RADII_MM = np.array([0, -25, -45]), np.array([30, 55, 45])
_FLOOR_MM = -50  # many fields of view end in the cerebellum's underside

_GRID = frame(2.0, (-80, -112, -52)), (81, 96, 70)  # template space, symmetric about x = 0
_EXPECTED = 0.35  # the template's share of tissue, from which fluid is unusual
_FLUID = 0.6  # of grey matter's intensity
_CAVITY_BLUR_MM = 4
# The share of fluid under that blur, less the other side's: atrophy widens both sides' sulci, and reaches 0.68.
_CAVITY_SHARE, _CAVITY_WALL = 0.75, 0.35
_FISSURE_MM = 8  # a bent fissure puts fluid on one side
_APART_MM = 12  # a cavity whose middle is closer to a cut is what the cut took


@dataclass(frozen=True)
class Damage:
    """One place, as `points`, (n, 3), in template millimetres. A cut has an area, and a cavity a volume."""

    kind: Literal["cut", "cavity"]
    points: np.ndarray
    area_mm2: float = 0.0
    volume_ml: float = 0.0


def find_damage(brain: Brain, template: Template, *, t1: bool, lesion: Volume | None = None) -> list[Damage]:
    """Cuts and cavities, but for those mostly in `lesion`. In other contrasts than `t1`, only blanked brain."""
    cuts = _cuts(brain, template, t1=t1)
    cavities = _cavities(brain, template) if t1 else []
    found = cuts + [one for one in cavities if not any(_touch(one, cut) for cut in cuts)]
    if lesion is None or not found:
        return found
    marked = Sampler(blur(lesion, _THICK_MM / 2))
    return [one for one in found if np.mean(marked.at(one.points, brain.template_to_world) > 0.05) < 0.5]


def _cuts(brain: Brain, template: Template, *, t1: bool) -> list[Damage]:
    """Where blank voxels touch the brain of a whole head, or white matter lies bare in a plane."""
    scan = brain.corrected
    outside = template.vertices + _SKULL_MM * Net(template.faces).normals(template.vertices)
    is_stripped = np.mean(Sampler(scan).at(outside, brain.template_to_world) < _BLANK) > _STRIPPED
    face_mm2 = scan.voxel_mm3 ** (2 / 3)
    adult_mm2 = face_mm2 / size_of(brain.template_to_world) ** 2
    places = []
    if not is_stripped:
        places = _patches(_exposed(brain, _BLANK, brain.grey / 2), _BLANK_MM2 / adult_mm2)
    if t1 and not places:
        bare = _exposed(brain, _DARK, (1 + brain.grey) / 2)
        least = _STRIPPED_WHITE_MM2 if is_stripped else _WHITE_MM2
        places = [points for points in _patches(bare, least / adult_mm2) if _is_flat(points, brain)]
    if is_stripped:
        places = [points for points in places if len(points) * adult_mm2 > _STRIPPED_CUT_MM2]
    return [Damage("cut", points, area_mm2=len(points) * face_mm2) for points in places]


def _exposed(brain: Brain, empty: float, bright: float) -> np.ndarray:
    """The template points of the brain's voxels above `bright` that lie beside a region below `empty`."""
    scan = brain.corrected
    exposed = _beside(scan.with_data(scan.data < empty)) & (scan.data > bright) & (brain.fraction.data > 0.25)
    points = move(np.linalg.inv(brain.template_to_world) @ scan.affine, np.argwhere(exposed))
    at_base = in_ellipsoid(points, _BASE_CENTRE, _BASE_RADII_MM)
    return points[~at_base & (points[:, 2] > _FLOOR_MM)]


def _patches(points: np.ndarray, least: float) -> list[np.ndarray]:
    """Each group of points in which a window of `_PATCH_MM` holds at least so many."""
    affine, shape = TISSUE_GRID
    cells = tuple(np.rint(move(np.linalg.inv(affine), points)).astype(int).clip(0, np.subtract(shape, 1)).T)
    counts = Volume(np.zeros(shape, np.float32), affine)
    np.add.at(counts.data, cells, 1)
    window_cells = (np.sqrt(2 * np.pi) * _PATCH_MM) ** 3 / counts.voxel_mm3
    crowding = blur(counts, _PATCH_MM).data * window_cells
    return [
        points[region[cells]]
        for region in _regions(crowding, least, _PATCH_EDGE * least)
        if region[cells].any()
    ]


def _is_flat(points: np.ndarray, brain: Brain) -> bool:
    """Whether most points lie in one plane, to within the steps that voxels make."""
    world = move(brain.template_to_world, points)
    inliers = np.ones(len(world), bool)
    for _ in range(3):
        centred = world - world[inliers].mean(axis=0)
        normal = np.linalg.svd(centred[inliers], full_matrices=False)[2][-1]
        distances = np.abs(centred @ normal)
        inliers = distances <= np.quantile(distances, _FLAT_SHARE)
    voxel_step = np.abs(normal @ brain.corrected.affine[:3, :3]).max()
    return bool(distances[inliers].max() < voxel_step / 2 + _FLAT_MM)


def _cavities(brain: Brain, template: Template) -> list[Damage]:
    """Fluid in the outer brain where the template and the other hemisphere have tissue."""
    points = grid_points(*_GRID)
    tissue = Sampler(Volume(template.tissues[1:].sum(axis=0), TISSUE_GRID[0])).grid(*_GRID).data
    seen = Sampler(shrink(brain.corrected, 2.0)).grid(*_GRID, brain.template_to_world)
    fluid = (tissue > _EXPECTED) & (seen.data < _FLUID * brain.grey)
    share = blur(seen.with_data(fluid), _CAVITY_BLUR_MM).data
    excess = share - share[::-1]
    outer = ~near_ventricles(points) & (np.abs(points[..., 0]) > _FISSURE_MM)
    voxel_ml = np.linalg.det(brain.template_to_world @ _GRID[0]) / 1000
    regions = _regions(np.where(outer, excess, excess.clip(max=_CAVITY_SHARE)), _CAVITY_SHARE, _CAVITY_WALL)
    return [
        Damage("cavity", points[one & fluid], volume_ml=np.sum(one & fluid) * voxel_ml) for one in regions
    ]


def _regions(values: np.ndarray, peak: float, edge: float) -> list[np.ndarray]:
    """The connected regions above `edge` that rise above `peak`."""
    if values.max() <= peak:
        return []
    from scipy import ndimage  # an intact brain's job is spared the import

    labels = ndimage.label(values > edge)[0]
    return [labels == label for label in np.unique(labels[values > peak])]


def _touch(cavity: Damage, cut: Damage) -> bool:
    return bool(np.linalg.norm(cut.points - cavity.points.mean(axis=0), axis=1).min() < _APART_MM)


def _beside(empty: Volume) -> np.ndarray:
    """Voxels in or next to a thick part of a region, which goes on beyond the image."""
    steps = np.maximum(np.rint(_THICK_MM / 2 / empty.spacing), 1).astype(int)
    core = empty.data
    for axis, count in enumerate(steps):
        core = ~_widened(~core, axis, count)
    for axis, count in enumerate(steps):
        core = _widened(core, axis, count)
    beside = _widened(core, 0, 1) | _widened(core, 1, 1) | _widened(core, 2, 1)
    beside[[0, -1]] = beside[:, [0, -1]] = beside[:, :, [0, -1]] = True
    return beside


def _widened(region: np.ndarray, axis: int, steps: int) -> np.ndarray:
    wide = region.copy()
    source, target = region.swapaxes(0, axis), wide.swapaxes(0, axis)
    for step in range(1, steps + 1):
        target[step:] |= source[:-step]
        target[:-step] |= source[step:]
    return wide
