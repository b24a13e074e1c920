"""One map a person or a visit, in a common space, as the responses of a model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np

from commissure.errors import InputError
from commissure.geometry.mesh import Mesh, join_meshes
from commissure.geometry.volume import Volume
from commissure.io.dataset.patterns import named_side
from commissure.io.images.grids import Grid, read_grid
from commissure.io.images.surfaces import (
    fsaverage5_path,
    is_surface_file,
    read_mesh,
    read_vertex_data,
    read_vertex_mask,
    write_vertex_data,
)
from commissure.io.images.volumes import read_voxels, write_volume
from commissure.io.tables.oddities import some
from commissure.stats.domains import Vertices, Voxels, unmask

_MOST_COMPONENTS = 12  # of a vector at each place: enough for a tensor
# A map is named if it lacks this share of the region that most maps have, and thrice what the median map lacks.
_NOTABLE_LOSS, _TIMES_USUAL = 0.01, 3


@dataclass(frozen=True)
class Frame:
    """One of the maps in a file that holds a whole study's."""

    path: Path
    number: int  # from 0
    total: int  # that the file must hold

    def __str__(self) -> str:
        return f"{self.path} (map {self.number + 1})"


Source = Path | Frame
Files = Mapping[str, Sequence[Source]]
"""The maps of each person or visit, which are averaged."""


@dataclass(frozen=True)
class VolumeMaps:
    ids: list[str]
    values: np.ndarray  # (people, voxels) or (people, voxels, components), float32
    domain: Voxels
    background: np.ndarray  # on the whole grid, for pictures
    grid: Grid
    notes: list[str] = field(default_factory=list)

    def write(self, values: np.ndarray, place: Callable[[str], Path], name: str, outside: float = 0) -> None:
        volume = Volume(unmask(values, self.domain.mask, outside), self.domain.affine)
        write_volume(volume, place(f"{name}.nii.gz"), like=self.grid)


@dataclass(frozen=True)
class SurfaceMaps:
    ids: list[str]
    values: np.ndarray  # (people, vertices) or (people, vertices, components), float32
    domain: Vertices  # on the parts, joined
    parts: dict[str, Mesh]  # by side: L, R, or empty for a mesh that has none
    notes: list[str] = field(default_factory=list)

    def split(self, values: np.ndarray, outside: float = 0) -> dict[str, np.ndarray]:
        """Values at the tested vertices, as a whole map for each part."""
        ends = np.cumsum([len(mesh.vertices) for mesh in self.parts.values()])
        whole = unmask(values, self.domain.mask, outside)
        return dict(zip(self.parts, np.split(whole, ends[:-1]), strict=True))

    def write(self, values: np.ndarray, place: Callable[[str], Path], name: str, outside: float = 0) -> None:
        for side, part in self.split(values, outside).items():
            write_vertex_data(part, place(f"{f'hemi-{side}_' * bool(side)}{name}.func.gii"), side)


Maps = VolumeMaps | SurfaceMaps


def read_volume_maps(files: Files, mask: Volume | None = None) -> VolumeMaps:
    """Volumes on one grid, within `mask` or else wherever nobody's value is zero. NaN is never tested."""
    first = _file(next(iter(files.values()))[0])
    if is_surface_file(first):
        raise InputError(
            f"{first.name} holds surface data. Name its mesh too, by --mesh or the measure's `mesh`."
        )
    grid = read_grid(first)
    model = read_voxels(grid)

    def on_grid(volume: Volume) -> bool:
        same_size = volume.data.shape[:3] == model.data.shape[:3]
        return same_size and np.allclose(volume.affine, model.affine, atol=1e-2)

    def read(path: Path) -> np.ndarray:
        own = read_grid(path)
        volume = read_voxels(own, keep_nan=True)
        # A vector's components may follow the stored axes, so those must agree too.
        turned = volume.data.ndim > 3 and not np.array_equal(own.to_ras, grid.to_ras)
        if turned or not on_grid(volume) or volume.data.shape != model.data.shape:
            raise InputError(f"{path} is not on the grid of {first}. Bring all maps to one space first.")
        return volume.data.reshape(*volume.data.shape[:3], -1) if volume.data.ndim > 3 else volume.data

    if mask is not None and not on_grid(mask):
        raise InputError(f"The mask is not on the grid of {first}. Resample it.")
    values, tested, mean, notes = _stack(files, read, 3, None if mask is None else mask.data > 0)
    return VolumeMaps(list(files), values, Voxels(tested, model.affine), mean, grid, notes)


def read_surface_maps(
    files: Mapping[str, Files], meshes: Mapping[str, Path | None], masks: Mapping[str, Path] | None = None
) -> SurfaceMaps:
    """Maps on one mesh or on two hemispheres. The arguments are by side, and a mesh of None is fsaverage5."""
    parts = {}
    for side, path in meshes.items():
        if path is None and not side:
            raise InputError("The files' names do not say which hemisphere they are. Name the mesh's file.")
        if path is not None and named_side(path) not in (side, ""):
            raise InputError(f"The mesh {path.name} is of the other hemisphere than the maps. Correct it.")
        parts[side] = read_mesh(path or fsaverage5_path(side))
    stacks = []
    for side, mesh in parts.items():

        def read(path: Path, vertices: int = len(mesh.vertices)) -> np.ndarray:
            if len(values := read_vertex_data(path)) != vertices:
                raise InputError(
                    f"{path} has {len(values)} vertices and the mesh {vertices}. Resample all maps to that "
                    "mesh first, as with mri_surf2surf."
                )
            return values

        mask = read_vertex_mask(masks[side], len(mesh.vertices)) if masks else None
        stacks.append(_stack(files[side], read, 1, mask))
    domain = Vertices(np.concatenate([stack[1] for stack in stacks]), join_meshes(list(parts.values())))
    ids = list(next(iter(files.values())))
    values = np.concatenate([stack[0] for stack in stacks], axis=1)
    return SurfaceMaps(ids, values, domain, parts, [note for stack in stacks for note in stack[3]])


def _file(source: Source) -> Path:
    return source.path if isinstance(source, Frame) else source


def _stack(
    files: Files, read_file: Callable[[Path], np.ndarray], axes: int, mask: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[str]]:
    """The people's means within the tested mask, that mask, the mean map, and notes on who narrowed the mask.

    Reading twice, first for the mask, means that only tested values are ever held for everyone.
    """
    read = _reader(read_file, axes)
    sources = [(name, source) for name, own in files.items() for source in own]
    first = sources[0][1]
    shape = read(first).shape
    if np.prod(shape[axes:]) > _MOST_COMPONENTS:
        raise InputError(
            f"{first} holds {np.prod(shape[axes:])} maps. Give each person a file, or name one file that has "
            "a map for each row of the table."
        )
    allowed = np.ones(shape[:axes], bool) if mask is None else mask
    tested, total, coverage = allowed.copy(), np.zeros(shape[:axes]), []
    for _, source in sources:
        if (values := read(source)).shape != shape:
            raise InputError(f"{source} and {first} differ in their number of components.")
        size = np.linalg.norm(values, axis=-1) if values.ndim > axes else values
        present = np.isfinite(size)
        covered = allowed & present & (size != 0) if mask is None else allowed & present
        tested &= covered
        if not tested.any():
            raise InputError(
                f"With {source}, no place is left where everyone has a value. Check that file, or give a mask "
                "if zero counts as a value."
            )
        total += np.where(present, size, 0)
        coverage.append(np.packbits(covered))
    stack = np.empty((len(files), tested.sum(), *shape[axes:]), np.float32)
    for row, own in zip(stack, files.values(), strict=True):
        row[:] = np.mean([read(source)[tested] for source in own], axis=0)
    notes = _narrowing([name for name, _ in sources], coverage, int(tested.sum()))
    return stack, tested, total / len(sources), notes


def _reader(read_file: Callable[[Path], np.ndarray], axes: int) -> Callable[[Source], np.ndarray]:
    whole = lru_cache(1)(read_file)

    def read(source: Source) -> np.ndarray:
        if not isinstance(source, Frame):
            return read_file(source)
        series = whole(source.path)
        count = series.shape[-1] if series.ndim > axes else 1
        if count != source.total or count == 1:
            raise InputError(
                f"{source.path} holds {count} maps, and the table has {source.total} rows. Give it a row for "
                "each map, in their order."
            )
        return series[..., source.number]

    return read


def _narrowing(names: Sequence[str], coverage: Sequence[np.ndarray], tested: int) -> list[str]:
    """Who lacks a notable part of the region that most have. `coverage` holds each map's places, as bits."""
    counts = np.zeros(8 * len(coverage[0]), np.int32)
    for bits in coverage:
        counts += np.unpackbits(bits)
    usual = 2 * counts > len(coverage)
    size, packed = usual.sum(), np.packbits(usual)
    losses = np.array([np.unpackbits(packed & ~bits).sum() for bits in coverage]) / size
    if 1 - tested / size < _NOTABLE_LOSS:
        return []
    worst = np.argsort(-losses, kind="stable")
    notable = losses[worst] >= max(_NOTABLE_LOSS, _TIMES_USUAL * np.median(losses))
    named = worst[notable] if notable.any() else worst[:1]
    return [
        f"Only {tested / size:.0%} of the places that most maps have are in all of them, and were tested. Most "
        f"is lacking in {some(f'{names[one]} ({losses[one]:.1%})' for one in named)}. Check or exclude those "
        "maps, or give a mask if zero counts as a value."
    ]
