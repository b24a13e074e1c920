import numpy as np
import pandas as pd
import pytest
from scipy import ndimage

from commissure.anat import extract_brain, register, slice_volumes
from commissure.io import read_volume


def test_colin27s_commissures_are_near_the_afids_raters(real_data, prepared):
    scan = read_volume(next(real_data.glob("landmarked/sub-colin27/anat/*_T1w.nii.gz")))
    pose = register(extract_brain(scan, prepared[0]), prepared[1]).pose
    raters = pd.read_csv(real_data / "landmarked/landmarks.tsv", sep="\t", index_col="name")
    assert (
        np.linalg.norm(raters.loc[["AC", "PC"], list("xyz")].to_numpy() - [pose.ac, pose.pc], axis=1).max()
        < 1.5
    )


def test_ixi_masks_and_curves_follow_dlmuses(real_data, prepared):
    agreement = []
    for path in sorted(real_data.glob("ixi/sub-*/anat/*_T1w.nii.gz"))[:3]:
        scan = read_volume(path)
        labels = read_volume(real_data / f"ixi/derivatives/dlmuse/{path.parts[-3]}_dseg.nii.gz").data
        envelope = ndimage.binary_fill_holes(ndimage.binary_closing(labels > 0, iterations=2))
        brain = extract_brain(scan, prepared[0])
        mask, pose = brain.on_grid_of(scan, brain.fraction.data).data > 0.5, register(brain, prepared[1]).pose
        assert 2 * (mask & envelope).sum() / (mask.sum() + envelope.sum()) > 0.96
        curves = [slice_volumes(one, pose).eta for one in (brain.fraction, scan.with_data(envelope))]
        agreement.append(np.corrcoef(curves)[0, 1])
    assert np.median(agreement) > 0.9


def test_the_pc_does_not_slide_forwards_beside_a_wide_third_ventricle(real_data, prepared):
    path = real_data / "ixi/sub-IXI327/anat/sub-IXI327_T1w.nii.gz"
    if not path.exists():
        pytest.skip("this copy of the data lacks IXI327")
    assert 25 < register(extract_brain(read_volume(path), prepared[0]), prepared[1]).pose.distance_mm < 30
