"""Reading a volume between its voxels."""

from typing import Any, Literal

import numpy as np

from commissure.compiled import in_place, inlined
from commissure.geometry.frames import move
from commissure.geometry.volume import Volume

_ONE, _BLOCK = np.uint32(1), 256
_LEVEL, _CLEAR = 1e-9, 1e-4  # voxels: a step too small to count, and a margin beyond any rounding


@inlined
def _blend(data: np.ndarray, i: Any, j: Any, k: Any, p: Any, q: Any, r: Any, a: Any, b: Any, c: Any) -> Any:
    """Between the voxels (i, j, k) and (p, q, r), at the shares (a, b, c) of the way."""
    a, b, c = np.float32(a), np.float32(b), np.float32(c)
    s, t = data[i, j, k], data[i, q, k]
    u, v = data[p, j, k], data[p, q, k]
    s, t = s + c * (data[i, j, r] - s), t + c * (data[i, q, r] - t)
    u, v = u + c * (data[p, j, r] - u), v + c * (data[p, q, r] - v)
    s, u = s + b * (t - s), u + b * (v - u)
    return s + a * (u - s)


@inlined
def _trilinear(data: np.ndarray, x: float, y: float, z: float) -> Any:
    """The value at a voxel position. Edge voxels reach half a voxel outwards; beyond that it is 0."""
    nx, ny, nz = data.shape
    if 0 <= x < nx - 1 and 0 <= y < ny - 1 and 0 <= z < nz - 1:
        i, j, k = np.uint32(x), np.uint32(y), np.uint32(z)  # unsigned: no test for wrap-around
        return _blend(data, i, j, k, i + _ONE, j + _ONE, k + _ONE, x - i, y - j, z - k)
    if not (-0.5 <= x <= nx - 0.5 and -0.5 <= y <= ny - 0.5 and -0.5 <= z <= nz - 0.5):
        return np.float32(0)
    x, y, z = max(x, 0.0), max(y, 0.0), max(z, 0.0)
    i, j, k = np.uint32(x), np.uint32(y), np.uint32(z)
    p, q, r = min(int(x) + 1, nx - 1), min(int(y) + 1, ny - 1), min(int(z) + 1, nz - 1)
    return _blend(data, i, j, k, p, q, r, x - i, y - j, z - k)


@in_place
def _within_cell(flat: np.ndarray, n: Any, row: Any, plane: Any, a: Any, b: Any, c: Any) -> Any:
    """`_blend` from the voxel `n` of a flattened volume, whose rows and planes have these lengths."""
    s, t, u, v = flat[n], flat[n + row], flat[n + plane], flat[n + plane + row]
    n += np.uint64(1)
    s, t = s + c * (flat[n] - s), t + c * (flat[n + row] - t)
    u, v = u + c * (flat[n + plane] - u), v + c * (flat[n + plane + row] - v)
    s, u = s + b * (t - s), u + b * (v - u)
    return s + a * (u - s)


@in_place
def _find_cells(m: np.ndarray, points: np.ndarray, shape: Any, cells: np.ndarray, shares: np.ndarray) -> None:
    """Each point's first voxel, or -1 if it is not between eight. Without branches, this does several at once."""
    nx, ny, nz = shape
    mxx, mxy, mxz, mx = m[0, 0], m[0, 1], m[0, 2], m[0, 3]
    myx, myy, myz, my = m[1, 0], m[1, 1], m[1, 2], m[1, 3]
    mzx, mzy, mzz, mz = m[2, 0], m[2, 1], m[2, 2], m[2, 3]
    for n in range(len(points) // 3):
        p, q, r = points[3 * n], points[3 * n + 1], points[3 * n + 2]
        x, y = mxx * p + mxy * q + mxz * r + mx, myx * p + myy * q + myz * r + my
        z = mzx * p + mzy * q + mzz * r + mz
        i, j, k = np.floor(x), np.floor(y), np.floor(z)
        inside = (x >= 0) & (x < nx - 1) & (y >= 0) & (y < ny - 1) & (z >= 0) & (z < nz - 1)
        cells[n] = (i * ny + j) * nz + k if inside else -1.0
        shares[n], shares[_BLOCK + n], shares[2 * _BLOCK + n] = x - i, y - j, z - k


@in_place
def _at_points(
    data: np.ndarray,
    flat: np.ndarray,
    matrices: np.ndarray,
    points: np.ndarray,
    room: tuple[np.ndarray, np.ndarray],
    values: np.ndarray,
) -> None:
    """`points` are flattened, and `room` takes a block's cells and shares."""
    cells, shares = room
    row, plane = np.uint64(data.shape[2]), np.uint64(data.shape[1] * data.shape[2])
    for pose in range(len(matrices)):
        m = matrices[pose]
        for start in range(0, values.shape[1], _BLOCK):
            some, found = points[3 * start : 3 * (start + _BLOCK)], values[pose, start : start + _BLOCK]
            _find_cells(m, some, data.shape, cells, shares)
            for n in range(len(found)):
                if cells[n] >= 0:
                    a, b, c = shares[n], shares[_BLOCK + n], shares[2 * _BLOCK + n]
                    found[n] = _within_cell(flat, np.uint64(np.int64(cells[n])), row, plane, a, b, c)
                else:
                    x, y, z = some[3 * n], some[3 * n + 1], some[3 * n + 2]
                    found[n] = _trilinear(
                        data,
                        m[0, 0] * x + m[0, 1] * y + m[0, 2] * z + m[0, 3],
                        m[1, 0] * x + m[1, 1] * y + m[1, 2] * z + m[1, 3],
                        m[2, 0] * x + m[2, 1] * y + m[2, 2] * z + m[2, 3],
                    )


@in_place
def _on_rays(
    data: np.ndarray, starts: np.ndarray, steps: np.ndarray, offsets: np.ndarray, values: np.ndarray
) -> None:
    for n in range(len(starts)):
        x, y, z, dx, dy, dz = starts[n, 0], starts[n, 1], starts[n, 2], steps[n, 0], steps[n, 1], steps[n, 2]
        for k in range(len(offsets)):
            values[n, k] = _trilinear(data, x + dx * offsets[k], y + dy * offsets[k], z + dz * offsets[k])


@in_place
def _within(start: float, step: float, low: float, high: float, first: int, last: int) -> tuple[int, int]:
    """The range of k, within `first` to `last`, for which start + k step lies from `low` to `high`."""
    if abs(step) < _LEVEL or low > high:  # an axis of one voxel has no inside
        return (first, last) if low <= start <= high else (first, first)
    one, other = (low - start) / step, (high - start) / step
    begin = int(min(max(np.ceil(min(one, other)), first), last))
    return begin, int(min(max(np.floor(max(one, other)) + 1, begin), last))


@in_place
def _on_grid(data: np.ndarray, flat: np.ndarray, m: np.ndarray, values: np.ndarray) -> None:
    """`values` come as zeros. Along each row, the part well inside the volume needs no test of bounds."""
    (nx, ny, nz), length = data.shape, values.shape[2]
    dx, dy, dz = m[0, 2], m[1, 2], m[2, 2]
    row, plane = np.uint64(nz), np.uint64(ny * nz)
    for i in range(values.shape[0]):
        for j in range(values.shape[1]):
            x = m[0, 0] * i + m[0, 1] * j + m[0, 3]
            y = m[1, 0] * i + m[1, 1] * j + m[1, 3]
            z = m[2, 0] * i + m[2, 1] * j + m[2, 3]
            first, last = _within(x, dx, -1, nx, 0, length)
            first, last = _within(y, dy, -1, ny, first, last)
            first, last = _within(z, dz, -1, nz, first, last)
            begin, end = _within(x, dx, _CLEAR, nx - 1 - _CLEAR, first, last)
            begin, end = _within(y, dy, _CLEAR, ny - 1 - _CLEAR, begin, end)
            begin, end = _within(z, dz, _CLEAR, nz - 1 - _CLEAR, begin, end)
            for start, stop in (first, begin), (end, last):
                for k in range(start, stop):
                    values[i, j, k] = _trilinear(data, x + dx * k, y + dy * k, z + dz * k)
            p, q, r = _fixed(x + dx * begin), _fixed(y + dy * begin), _fixed(z + dz * begin)
            dp, dq, dr = _fixed(dx), _fixed(dy), _fixed(dz)
            line = values[i, j, begin:end]
            for k in range(len(line)):
                n = np.uint64(p >> 32) * plane + np.uint64(q >> 32) * row + np.uint64(r >> 32)
                line[k] = _within_cell(flat, n, row, plane, _share(p), _share(q), _share(r))
                p, q, r = p + dp, q + dq, r + dr


@in_place
def _fixed(position: float) -> Any:
    """With 32 binary places, so that a shift gives the voxel."""
    return np.int64(np.rint(position * 2.0**32))


@in_place
def _share(fixed: Any) -> Any:
    return np.float32(np.int32((fixed >> 8) & 0xFFFFFF)) * np.float32(2.0**-24)


class Sampler:
    """Trilinear interpolation of one volume, many times over."""

    def __init__(self, volume: Volume) -> None:
        data, affine = volume.data, volume.affine
        if not data.flags.c_contiguous:  # as a file's voxels are, whose transposing would cost more than this
            axes = np.argsort(-np.abs(data.strides), kind="stable").tolist()
            data, affine = data.transpose(axes), affine[:, [*axes, 3]]
        self._data = np.require(data, np.float32, ["C", "W"])
        self._to_voxels = np.linalg.inv(affine)

    def at(self, points: np.ndarray, to_world: np.ndarray | None = None) -> np.ndarray:
        """Values at `points`, (..., 3) mm, after moving them by `to_world`, one 4×4 or a stack of them."""
        matrices = self._to_voxels if to_world is None else self._to_voxels @ to_world
        flat = np.require(points, np.float64, ["C", "W"]).reshape(-1, 3)
        values = np.empty((matrices.size // 16, len(flat)), np.float32)
        stack = np.ascontiguousarray(matrices.reshape(-1, 4, 4))
        room = np.empty(_BLOCK), np.empty(3 * _BLOCK, np.float32)
        _at_points(self._data, self._data.ravel(), stack, flat.ravel(), room, values)
        return values.reshape(matrices.shape[:-2] + points.shape[:-1])

    def along(self, starts: np.ndarray, directions: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        """Values, (n, offsets), at so many times each of the `directions` from its start, both (n, 3) mm."""
        values = np.empty((len(starts), len(offsets)), np.float32)
        steps = directions @ self._to_voxels[:3, :3].T
        _on_rays(self._data, move(self._to_voxels, starts), steps, offsets.astype(float), values)
        return values

    def grid(
        self,
        affine: np.ndarray,
        shape: tuple[int, ...],
        to_world: np.ndarray | None = None,
        *,
        order: Literal["C", "F"] = "C",
    ) -> Volume:
        """The volume on another grid, whose own space `to_world` takes to the volume's. Files' `order` is F."""
        values = np.zeros(shape, np.float32, order)
        to_voxels = self._to_voxels @ (affine if to_world is None else to_world @ affine)
        rows = values
        if order == "F":
            rows, to_voxels = values.T, to_voxels[:, [2, 1, 0, 3]].copy()
        if np.isfinite(to_voxels).all():
            _on_grid(self._data, self._data.ravel(), to_voxels, rows)
        return Volume(values, affine)
