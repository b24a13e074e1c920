"""A statistic map to browse in three planes, in Nilearn's viewer."""

import warnings

import nibabel as nib
import numpy as np

from commissure.io.atomic import PathLike, write_text
from commissure.io.images.maps import VolumeMaps
from commissure.stats.domains import unmask


def write_viewer(maps: VolumeMaps, passing: np.ndarray, centre_mm: list[float], path: PathLike) -> None:
    """`passing` is the statistic at each tested voxel, and zero where it falls short."""
    from nilearn.plotting import view_img  # slow to import

    # The viewer counts slices from one, and would give each the coordinate of the next.
    affine = maps.domain.affine.copy()
    affine[:3, 3] -= np.abs(affine[:3, :3]).max(axis=1)
    statistic, anatomy = (
        nib.Nifti1Image(np.nan_to_num(values.astype(np.float32), posinf=0, neginf=0), affine)
        for values in (unmask(passing, maps.domain.mask), maps.background)
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of its own resampling and masked arrays
        view = view_img(
            statistic,
            anatomy,
            cut_coords=centre_mm,
            black_bg=True,
            dim=0,
            resampling_interpolation="nearest",
            width_view=900,
        )
    write_text(view.get_standalone(), path)
