"""Pictures of statistic maps. What falls short of the threshold is faded, not hidden (Allen et al. 2012)."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize

from commissure.geometry.mesh import Mesh
from commissure.io.atomic import PathLike
from commissure.io.responses import Maps, SurfaceMaps, VolumeMaps
from commissure.report.figures import new_figure, save_figure
from commissure.stats.domains import unmask
from commissure.stats.maps import MapTest

_FADED = 0.3
_AXIAL_SLICES = 7
# The viewer's rightward and upward directions in RAS+.
_VIEWS = {
    "from the left": ([0, -1, 0], [0, 0, 1]),
    "from the right": ([0, 1, 0], [0, 0, 1]),
    "from above": ([0, -1, 0], [1, 0, 0]),
    "from below": ([0, -1, 0], [-1, 0, 0]),
}


def draw_map(maps: Maps, result: MapTest, significant: np.ndarray, path: PathLike) -> None:
    if isinstance(maps, SurfaceMaps):
        _draw_surface(maps, result, significant, path)
    else:
        scale, colours = _colours(result, significant)
        _draw_volume(maps, scale, result.kind, colours, significant, int(np.nanargmin(result.p)), path)


def draw_values(maps: VolumeMaps, values: np.ndarray, unit: str, path: PathLike) -> None:
    """A map of the tested voxels that is no statistic, such as the group's mean."""
    scale = ScalarMappable(Normalize(*np.quantile(values, [0.005, 0.995])), colormaps["viridis"])
    _draw_volume(
        maps, scale, unit, scale.to_rgba(values), np.zeros(len(values), bool), int(values.argmax()), path
    )


def _draw_volume(
    maps: VolumeMaps,
    scale: ScalarMappable,
    label: str,
    colours: np.ndarray,
    outlined: np.ndarray,
    centre: int,
    path: PathLike,
) -> None:
    """Three slices through the voxel `centre`, then axial ones from below, with the left on the left."""
    mask, affine = maps.domain.mask, maps.domain.affine
    overlay, passed = unmask(colours, mask), unmask(outlined, mask)
    voxels = np.argwhere(mask)
    peak = voxels[centre]
    heights = np.quantile(voxels[:, 2], np.linspace(0.04, 0.97, _AXIAL_SLICES)).round().astype(int)
    cuts = [*enumerate(peak), *((2, height) for height in heights)]
    low, high = np.percentile(maps.background, [0.5, 99.8])
    spacing = np.linalg.norm(affine[:3, :3], axis=0)
    figure, axes = new_figure(2, 5, size=(10, 4.6))
    for panel, (axis, index) in zip(axes.flat, cuts, strict=True):
        across, up = np.delete(spacing, axis)
        look = {"origin": "lower", "aspect": up / across}
        panel.imshow(maps.background.take(index, axis).T, cmap="gray", vmin=low, vmax=high, **look)
        panel.imshow(overlay.take(index, axis).swapaxes(0, 1), **look)
        outline = passed.take(index, axis).T
        if outline.any() and min(outline.shape) > 1:
            panel.contour(outline, [0.5], colors="black", linewidths=0.6)
        position = affine @ [*np.where(np.arange(3) == axis, index, peak), 1]
        panel.set_title(f"{'xyz'[axis]} = {position[axis]:.0f} mm")
        for x, letter in zip((0.04, 0.96), "LR" if axis else "PA", strict=True):
            panel.text(x, 0.93, letter, color="white", ha="center", transform=panel.transAxes)
        panel.set_axis_off()
    figure.colorbar(scale, ax=axes, shrink=0.6, pad=0.01, label=label)
    save_figure(figure, path)


def _draw_surface(maps: SurfaceMaps, result: MapTest, significant: np.ndarray, path: PathLike) -> None:
    """Each part of the surface from four sides, with the front to the left except from the right."""
    scale, colours = _colours(result, significant)
    rows = len(maps.parts)
    figure, axes = new_figure(rows, len(_VIEWS), size=(10, 2.1 * rows), squeeze=False)
    for panels, (side, own) in zip(axes, maps.split(colours).items(), strict=True):
        blended = own[:, :3] * own[:, 3:] + 0.85 * (1 - own[:, 3:])
        for panel, (view, directions) in zip(panels, _VIEWS.items(), strict=True):
            _draw_mesh(panel, maps.parts[side], blended, np.array(directions))
            panel.set_title({"L": "Left, ", "R": "Right, ", "": "Seen "}[side] + view)
    figure.colorbar(scale, ax=axes, shrink=0.7, pad=0.01, label=result.kind)
    save_figure(figure, path)


def _colours(result: MapTest, significant: np.ndarray) -> tuple[ScalarMappable, np.ndarray]:
    statistic = np.nan_to_num(result.statistic)
    size = np.abs(statistic)
    top = max(size.max(), 4)
    signed = result.kind == "t"
    scale = ScalarMappable(Normalize(-top * signed, top), colormaps["RdBu_r" if signed else "YlOrRd"])
    colours = scale.to_rgba(statistic)
    colours[:, 3] = np.where(significant, 1, _FADED * size / max(size[~significant].max(initial=0), 4))
    return scale, colours


def _draw_mesh(panel: Axes, mesh: Mesh, colours: np.ndarray, directions: np.ndarray) -> None:
    """An orthographic view lit from the viewer, painted from back to front."""
    towards = np.cross(*directions)
    corners, normals = mesh.vertices[mesh.faces], mesh.face_normals
    light = np.abs(normals @ towards) / np.linalg.norm(normals, axis=1).clip(min=1e-12)
    shaded = colours[mesh.faces].mean(axis=1) * (0.45 + 0.55 * light[:, None])
    order = np.argsort(corners.mean(axis=1) @ towards)
    faces = PolyCollection(corners[order] @ directions.T, facecolors=shaded[order], linewidths=0)
    faces.set_antialiased(False)
    panel.add_collection(faces)
    panel.autoscale_view()
    panel.set_aspect("equal")
    panel.set_axis_off()
