"""Pictures of statistic maps. What falls short of the threshold is faded, not hidden (Allen et al. 2012)."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize

from commissure.analyses.models.map_results import strongest_place
from commissure.geometry.mesh import Mesh
from commissure.io.atomic import PathLike
from commissure.io.images.maps import Maps, SurfaceMaps, VolumeMaps
from commissure.report.colours import HOT, ORDERED, SIGNED, Scale
from commissure.report.figures import new_figure, save_figure
from commissure.report.slices import GREEN, VoxelPanel, lay_out
from commissure.stats.domains import unmask
from commissure.stats.maps import MapTest

_FADED = 0.3
_AXIAL_SLICES = 7
_DIRECTIONS = dict(zip("RASLPI", np.r_[np.eye(3), -np.eye(3)], strict=True))
# What lies at the left, right, bottom and top of each view.
_VIEWS = {"from the left": "APIS", "from the right": "PAIS", "from above": "APLR", "from below": "APRL"}


def draw_map(maps: Maps, result: MapTest, significant: np.ndarray, path: PathLike) -> None:
    size = np.abs(np.nan_to_num(result.statistic))
    top, signed = max(size.max(), 4), result.kind == "t"
    scale = Scale(SIGNED if signed else HOT, -top * signed, top, result.kind)
    opacity = np.where(significant, 1, _FADED * size / max(size[~significant].max(initial=0), 4))
    colours = scale.colours(result.statistic, opacity)
    if isinstance(maps, SurfaceMaps):
        _draw_surface(maps, scale, colours, path)
    else:
        _draw_volume(maps, scale, colours, significant, strongest_place(result, significant), path)


def draw_values(maps: VolumeMaps, values: np.ndarray, unit: str, path: PathLike) -> None:
    """A map of the tested voxels that is no statistic, such as the group's mean."""
    low, high = np.quantile(values, [0.005, 0.995])
    scale = Scale(ORDERED, low, max(high, low + 1e-3), unit)
    _draw_volume(maps, scale, scale.colours(values), np.zeros(len(values), bool), int(values.argmax()), path)


def _draw_volume(
    maps: VolumeMaps, scale: Scale, colours: np.ndarray, outlined: np.ndarray, centre: int, path: PathLike
) -> None:
    """Three slices through the voxel `centre`, over a row of axial ones."""
    mask, affine = maps.domain.mask, maps.domain.affine
    overlay, passed, voxels = unmask(colours, mask), unmask(outlined, mask), np.argwhere(mask)
    low, high = np.nanpercentile(maps.background, [0.5, 99.8])
    grey = (maps.background - low) / (high - low or 1)
    region = mask | (grey > 0.15)
    heights = np.unique(np.quantile(voxels[:, 2], np.linspace(0.04, 0.97, _AXIAL_SLICES)).round().astype(int))
    rows = [[VoxelPanel(region, affine, axis, index) for axis, index in enumerate(voxels[centre])]]
    if min(mask.shape) == 1:
        rows = [[rows[0][int(np.argmin(mask.shape))]]]
    else:
        x = (voxels[centre, 0] + 0.5) * np.linalg.norm(affine[:3, 0])
        for panel in rows[0][1:]:  # where the sagittal slice lies, as it cannot show its own side
            panel.line(np.array([[x, panel.bottom], [x, panel.top]]), GREEN, dashed=True)
        rows.append([VoxelPanel(region, affine, 2, height) for height in heights])
    for panel in (panel for row in rows for panel in row):
        panel.paint(panel.cut(grey), blocky=True)
        panel.paint(panel.cut(overlay), blocky=True)
        panel.contour(panel.cut(passed), 0.5, "#000")
    lay_out(rows, path, scale)


def _draw_surface(maps: SurfaceMaps, scale: Scale, colours: np.ndarray, path: PathLike) -> None:
    """Each part of the surface from four sides."""
    rows = len(maps.parts)
    figure, axes = new_figure(rows, len(_VIEWS), size=(10, 2.1 * rows), squeeze=False)
    for panels, (side, own) in zip(axes, maps.split(colours).items(), strict=True):
        blended = own[:, :3] * own[:, 3:] + 0.85 * (1 - own[:, 3:])
        for panel, (view, edges) in zip(panels, _VIEWS.items(), strict=True):
            _draw_mesh(panel, maps.parts[side], blended, edges)
            panel.set_title(
                {"L": "Left hemisphere ", "R": "Right hemisphere ", "": "Seen "}[side] + view, size=9
            )
    bar = ScalarMappable(Normalize(scale.low, scale.high), LinearSegmentedColormap.from_list("", scale.stops))
    figure.colorbar(bar, ax=axes, shrink=0.7, pad=0.01, label=scale.label)
    save_figure(figure, path)


def _draw_mesh(panel: Axes, mesh: Mesh, colours: np.ndarray, edges: str) -> None:
    """An orthographic view lit from the viewer, painted from back to front."""
    directions = np.array([_DIRECTIONS[edges[1]], _DIRECTIONS[edges[3]]])
    towards = np.cross(*directions)
    corners, normals = mesh.vertices[mesh.faces], mesh.face_normals
    light = np.abs(normals @ towards) / np.linalg.norm(normals, axis=1).clip(min=1e-12)
    shaded = colours[mesh.faces].mean(axis=1) * (0.45 + 0.55 * light[:, None])
    order = np.argsort(corners.mean(axis=1) @ towards)
    faces = PolyCollection(corners[order] @ directions.T, facecolors=shaded[order], linewidths=0)
    faces.set(antialiased=False, rasterized=True)
    panel.add_collection(faces)
    panel.margins(0.09, 0.18)
    panel.autoscale_view()
    for letter, place in zip(edges, ((0.03, 0.5), (0.97, 0.5), (0.5, 0.05), (0.5, 0.93)), strict=True):
        if letter not in "IS":
            panel.text(*place, letter, ha="center", va="center", weight="bold", transform=panel.transAxes)
    panel.set_aspect("equal")
    panel.set_axis_off()
