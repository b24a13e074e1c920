"""Plant atrophy in half of the IXI scans, and see where VBM finds it.

    python benchmarks/vbm_atrophy.py DATA FOLDER

In every second scan, the voxels that the DLMUSE model labels left superior temporal gyrus are mixed with
70% of fluid. The scans and the results are written in FOLDER.
"""

import subprocess
import sys
from pathlib import Path

import nibabel as nib
import numpy as np
import pandas as pd
import SimpleITK as sitk
from nibabel.affines import apply_affine

GYRUS, VENTRICLES, LOSS, SCANS = 201, (51, 52), 0.7, 46
TO_LPS = np.array([-1, -1, 1])


def main(data: Path, folder: Path) -> None:
    people = pd.read_csv(data / "ixi/participants.tsv", sep="\t", index_col=0)[:SCANS]
    people["group"] = np.resize(["control", "patient"], SCANS)
    (scans := folder / "scans").mkdir(parents=True)
    people.to_csv(scans / "participants.tsv", sep="\t")
    gyri = {}
    for person, group in people["group"].items():
        image = nib.load(data / f"ixi/{person}/anat/{person}_T1w.nii.gz")
        voxels = image.get_fdata(dtype=np.float32)
        labels = nib.load(data / f"ixi/derivatives/dlmuse/{person}_dseg.nii.gz").get_fdata()
        gyri[person] = apply_affine(image.affine, np.argwhere(labels == GYRUS))
        if group == "patient":
            fluid = np.median(voxels[np.isin(labels, VENTRICLES)])
            voxels[labels == GYRUS] += LOSS * (fluid - voxels[labels == GYRUS])
        nib.save(nib.Nifti1Image(voxels, image.affine), scans / f"{person}.nii.gz")
    out = folder / "results"
    options = "--analyses", "vbm", "--until", "vbm_models", "--set", "group.permutations=999"
    subprocess.run([sys.executable, "-m", "commissure", "run", scans, out, *options], check=True)

    image = nib.load(out / "group/vbm/term-group_desc-thresholded_stat-t_statmap.nii.gz")
    passed = image.get_fdata()
    if not passed.any():
        sys.exit("No voxel passes at family-wise p ≤ 0.05.")
    points = apply_affine(image.affine, np.argwhere(passed))
    distances = []
    for person, gyrus in gyri.items():
        (path,) = out.glob(f"{person}/anat/*_to-study_mode-image_xfm.nii.gz")
        transform = sitk.DisplacementFieldTransform(sitk.ReadImage(path, sitk.sitkVectorFloat64))
        native = np.array([transform.TransformPoint(point * TO_LPS) for point in points]) * TO_LPS
        distances.append(np.linalg.norm(native[:, None] - gyrus, axis=2).min(axis=1))
    distance = np.median(distances, axis=0)
    print(f"{(passed < 0).sum()} voxels fall and {(passed > 0).sum()} rise at family-wise p ≤ 0.05.")
    print(f"From the gyrus, the peak is {distance[passed[passed != 0].argmin()]:.1f} mm,", end=" ")
    print(f"and the farthest voxel {distance.max():.1f} mm.")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
