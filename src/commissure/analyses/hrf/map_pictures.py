"""Pictures of maps on a run's grid or on the template's."""

import numpy as np

from commissure.geometry.volume import Volume
from commissure.io.atomic import PathLike
from commissure.report.colours import HOT, SIGNED, Scale
from commissure.report.slices import BLUE, VoxelPanel, lay_out

_COLUMNS = 6
_SLAB = 5  # a grid with fewer slices is shown as it is, and has no glass brain
_VIEWS = "from the side", "from behind", "from above"


def draw_map(
    mean: Volume,
    mask: np.ndarray,
    values: np.ndarray,
    shown: np.ndarray,
    label: str,
    path: PathLike,
    *,
    glass: bool = False,
) -> None:
    """Slices of `values` where `shown`, over the `mean` image: two rows, or one below a glass brain."""
    thin, scale = min(mask.shape) < _SLAB, _scale(values[shown], label)
    axis, glass = int(np.argmin(mask.shape)) if thin else 2, glass and not thin
    inside, counts = (np.moveaxis(one, axis, 0).sum(axis=(1, 2)) for one in (mask, shown))
    used = np.flatnonzero(inside)
    columns = len(used) if len(used) <= _COLUMNS else min(len(used) // 2, _COLUMNS)
    # From each slab, the slice that shows most; without any, its middle one.
    slabs = np.array_split(used, columns if len(used) <= _COLUMNS or glass else 2 * columns)
    chosen = [max(slab, key=lambda k: (counts[k], -abs(k - slab.mean()))) for slab in slabs]
    white = np.quantile(mean.data[mask], 0.99) * 1.1
    panels = [VoxelPanel(mask, mean.affine, axis, index) for index in chosen]
    for panel in panels:
        panel.paint(panel.cut(mean.data) / white, blocky=True)
        panel.contour(panel.cut(mask), 0.5, BLUE)
        if scale:
            panel.paint(scale.colours(panel.cut(values), panel.cut(shown)), blocky=True)
    if axis == 0 and len(panels) > 1:
        panels[0].place += " (leftmost)"
        panels[-1].place += " (rightmost)"
    rows = [panels[start : start + columns] for start in range(0, len(panels), columns)]
    lay_out([_glass(Volume(mask, mean.affine), values * shown, scale), *rows] if glass else rows, path, scale)


def draw_glass(mask: Volume, values: np.ndarray, label: str, path: PathLike) -> None:
    """`values` is zero wherever nothing is to be shown."""
    scale = _scale(values[values != 0], label)
    lay_out([_glass(mask, values, scale)], path, scale)


def _scale(shown: np.ndarray, label: str) -> Scale | None:
    if not len(shown):
        return None
    low, high = np.abs(shown).min(), np.quantile(np.abs(shown), 0.99)
    return (
        Scale(SIGNED, -high, high, label) if shown.min() < 0 else Scale(HOT, low, max(high, low + 1), label)
    )


def _glass(mask: Volume, values: np.ndarray, scale: Scale | None) -> list[VoxelPanel]:
    """Along each axis, the value furthest from zero, within the brain's shadow."""
    panels = []
    for axis, view in enumerate(_VIEWS):
        panel = VoxelPanel(mask.data, mask.affine, axis, 0)
        depth = panel.cut(mask.data.sum(axis=axis, keepdims=True))
        extreme = panel.cut(np.take_along_axis(values, np.abs(values).argmax(axis=axis, keepdims=True), axis))
        panel.paint(0.3 * depth / depth.max(), blocky=True)
        panel.contour(depth, 0.5, BLUE)
        if scale:
            panel.paint(scale.colours(extreme, extreme != 0), blocky=True)
        panel.place = view
        panels.append(panel)
    return panels
