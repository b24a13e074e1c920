"""Brain masks from the deepbet network (Fisch et al. 2024), an extra because it needs PyTorch."""

import nibabel as nib
import numpy as np

from commissure.errors import InputError
from commissure.geometry.volume import Volume


def deepbet_mask(scan: Volume) -> Volume:
    from deepbet.bet import BrainExtraction

    try:
        _, mask, _ = BrainExtraction(no_gpu=True).run(nib.Nifti1Image(scan.data, scan.affine))
    except (AssertionError, ValueError, IndexError):
        raise InputError("deepbet found no brain in the image. Give a T1 scan of the whole head.") from None
    return scan.with_data(np.asarray(mask.dataobj, np.float32))
