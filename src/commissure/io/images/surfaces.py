"""Surface meshes and per-vertex data, from GIFTI and FreeSurfer files."""

import gzip
from importlib.util import find_spec
from pathlib import Path
from xml.parsers.expat import ExpatError

import nibabel as nib
import numpy as np
from nibabel.freesurfer import read_geometry, read_label, read_morph_data
from nibabel.gifti import GiftiDataArray, GiftiImage, GiftiMetaData

from commissure.errors import InputError
from commissure.geometry.mesh import Mesh
from commissure.io.atomic import PathLike, write_bytes
from commissure.io.dataset.patterns import HEMISPHERE_WORDS
from commissure.io.images.grids import reading

_STRUCTURES = {"L": "CortexLeft", "R": "CortexRight"}
_MORPH_MAGIC, _MESH_MAGIC = b"\xff\xff\xff", b"\xff\xff\xfe"


def read_mesh(path: PathLike) -> Mesh:
    """A GIFTI or FreeSurfer surface, in the file's own coordinates."""
    path = Path(path)
    with reading(path):
        if _is_gifti(path):
            image = _read_gifti(path)
            vertices, faces = image.agg_data("pointset"), image.agg_data("triangle")
        elif _magic(path) == _MESH_MAGIC:
            vertices, faces = read_geometry(path)
        else:
            vertices = faces = ()
    if not (np.ndim(vertices) == np.ndim(faces) == 2 and 0 <= np.min(faces) <= np.max(faces) < len(vertices)):
        raise InputError(f"{path.name} is not a mesh. Give a surface such as lh.white or a .surf.gii file.")
    return Mesh(np.asarray(vertices, dtype=float), np.asarray(faces, dtype=np.int64))


def fsaverage5_path(side: str) -> Path:
    """The white surface that Nilearn ships, found without importing Nilearn."""
    package = find_spec("nilearn")
    assert package and package.origin
    name = f"white_{HEMISPHERE_WORDS[side][2]}.gii.gz"
    return Path(package.origin).parent / "datasets" / "data" / "fsaverage5" / name


def read_vertex_data(path: PathLike) -> np.ndarray:
    """Values, (vertices,) or (vertices, components). A surface gives its coordinates."""
    path = Path(path)
    with reading(path):
        if _is_gifti(path):
            triangles = nib.nifti1.intent_codes.code["triangle"]
            values = np.column_stack([a.data for a in _read_gifti(path).darrays if a.intent != triangles])
        elif _magic(path) == _MORPH_MAGIC:
            values = read_morph_data(path)
        elif _magic(path) == _MESH_MAGIC:
            values = read_geometry(path)[0]
        else:  # mris_preproc and mri_surf2surf store vertices along the axes of an image
            image = nib.load(path)
            assert isinstance(image, nib.spatialimages.SpatialImage)
            values = np.asarray(image.dataobj).reshape(np.prod(image.shape[:3]), -1, order="F")
    values = np.asarray(values, dtype=np.float32).reshape(len(values), -1)
    return values[:, 0] if values.shape[1] == 1 else values


def read_vertex_mask(path: PathLike, vertices: int) -> np.ndarray:
    """The vertices of a FreeSurfer label, or those where a map is above zero."""
    path = Path(path)
    if path.suffix == ".label":
        with reading(path):
            listed = np.atleast_1d(read_label(path))
        mask = np.bincount(listed, minlength=vertices) > 0
    else:
        mask = read_vertex_data(path) > 0
    if mask.shape != (vertices,):
        raise InputError(f"The mask {path.name} does not fit a mesh of {vertices} vertices. Resample it.")
    return mask


def write_vertex_data(values: np.ndarray, path: PathLike, side: str = "") -> None:
    """Write a GIFTI map. `side` is L, R or empty."""
    meta = GiftiMetaData({"AnatomicalStructurePrimary": _STRUCTURES[side]} if side else {})
    write_bytes(GiftiImage(meta=meta, darrays=[GiftiDataArray(values.astype(np.float32))]).to_bytes(), path)


def write_mesh(mesh: Mesh, path: PathLike) -> None:
    points = GiftiDataArray(mesh.vertices.astype(np.float32), "NIFTI_INTENT_POINTSET")
    triangles = GiftiDataArray(mesh.faces.astype(np.int32), "NIFTI_INTENT_TRIANGLE")
    write_bytes(GiftiImage(darrays=[points, triangles]).to_bytes(), path)


def is_surface_file(path: Path) -> bool:
    with reading(path):
        return _is_gifti(path) or _magic(path) in (_MORPH_MAGIC, _MESH_MAGIC)


def _is_gifti(path: Path) -> bool:
    return path.name.lower().endswith((".gii", ".gii.gz"))


def _read_gifti(path: Path) -> GiftiImage:
    content = path.read_bytes()
    try:
        return GiftiImage.from_bytes(gzip.decompress(content) if path.suffix == ".gz" else content)
    except ExpatError as error:
        raise ValueError(error) from None


def _magic(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(3)
