"""Mirror half of the IXI heads at random, and plant a one-sided loss in half; then test the maps.

    python benchmarks/asymmetry_maps.py DATA RESULTS

RESULTS is the output of `commissure run DATA/ixi RESULTS --analyses voxels,surface`. The changed heads go through
the same methods, to its template. The loss mixes what DLMUSE labels left superior temporal gyrus with fluid.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from commissure.analyses.surface.group import template_surface
from commissure.analyses.vbm.stored import read_tissues
from commissure.anat import extract_brain, register
from commissure.anat.radii import brain_radii, radial_asymmetry, rays
from commissure.geometry import Volume
from commissure.geometry.frames import frame, move
from commissure.io import load_template, read_volume
from commissure.io.images.surfaces import read_vertex_data
from commissure.io.images.template import read_icbm152
from commissure.stats import Vertices, Voxels, build_design, map_test
from commissure.vbm.protocol import first_pass
from commissure.vbm.symmetry import RIGHT, asymmetry_index, modulated_grey, sides_of
from commissure.vbm.tissues import Tissues, reference_tissues

GYRUS, VENTRICLES, LOSS = 201, (51, 52), 0.5
MIRROR = frame(np.array([-1.0, 1, 1]))
TEMPLATE, MODEL = load_template()
PRIORS = reference_tissues(read_icbm152("gm"), read_icbm152("wm"))


def process(scan: Volume, template: Tissues, place: np.ndarray) -> tuple[Volume, np.ndarray, np.ndarray]:
    """Its modulated grey matter, its radii, and where the world points `place` lie in the template."""
    brain = extract_brain(scan, TEMPLATE)
    found = first_pass(brain.corrected, brain.fraction, brain.template_to_world, PRIORS)
    grey = modulated_grey(found.native, found.warp.affine, template)
    return grey, brain_radii(brain.fraction, register(brain, MODEL).pose), found.warp.to_template(place)


def main(data: Path, results: Path) -> None:
    people = sorted(path.name for path in (data / "ixi").glob("sub-*"))
    template = read_tissues(results / "group/asymmetry/voxels/template.nii.gz")
    tested = template.grey.data > 0.2
    tested[: RIGHT.start] = False
    voxels, vertices = Voxels(tested, template.affine), Vertices(rays().compared, template_surface())
    grey = [read_volume(next(results.glob(f"{one}/anat/*-modulated_morph.nii.gz"))) for one in people]
    radii = [read_vertex_data(next(results.glob(f"{one}/anat/*-radius_morph.shape.gii"))) for one in people]
    chosen = np.random.default_rng(0).permutation(len(people)) < len(people) / 2
    mirrored, mirrored_radii, damaged, gyri = list(grey), list(radii), list(grey), []
    for n in np.flatnonzero(chosen):
        scan = read_volume(data / f"ixi/{people[n]}/anat/{people[n]}_T1w.nii.gz")
        labels = read_volume(data / f"ixi/derivatives/dlmuse/{people[n]}_dseg.nii.gz").data
        gyrus, fluid = labels == GYRUS, np.median(scan.data[np.isin(labels, VENTRICLES)])
        place = move(scan.affine, np.argwhere(gyrus))
        mirrored[n], mirrored_radii[n], _ = process(Volume(scan.data, MIRROR @ scan.affine), template, place)
        damaged[n], _, place = process(
            scan.with_data(scan.data + gyrus * LOSS * (fluid - scan.data)), template, place
        )
        gyri.append(KDTree(place))

    def indices(maps: list[Volume]) -> np.ndarray:
        return np.array([asymmetry_index(one, 8).data[tested] for one in maps])

    design = build_design("1", pd.DataFrame(index=people), errors="unequal")
    for name, domain, before, after in (
        ("voxels", voxels, indices(grey), indices(mirrored)),
        ("vertices", vertices, radial_asymmetry(np.array(radii)), radial_asymmetry(np.array(mirrored_radii))),
    ):
        worst = max(np.corrcoef(before[n], after[n])[0, 1] for n in np.flatnonzero(chosen))
        print(f"A head's {name} correlate with its mirror's at {worst:.3f} or less.")
        for words, values in ("As they are", before), ("Half mirrored", after):
            result = map_test(design, values, domain, "Intercept", permutations=1000)
            p = result.corrected["fwe"]
            print(
                f"{words}: {np.sum(p <= 0.05):,} of {len(p):,} {name} pass; the least p is {np.nanmin(p):.3f}."
            )

    design = build_design("loss", pd.DataFrame({"loss": chosen * 1.0}, people), errors="unequal")
    result = map_test(design, indices(damaged), voxels, "loss", permutations=1000)
    passed = result.corrected["fwe"] <= 0.05
    t, points = result.statistic[passed], move(MIRROR, voxels.coordinates[passed])
    distances = np.median([gyrus.query(points)[0] for gyrus in gyri], axis=0)
    print(f"With the loss, {np.sum(t > 0):,} voxels turn rightward and {np.sum(t < 0):,} leftward.")
    print(
        f"From the gyrus, the peak is {distances[t.argmax()]:.1f} mm and the farthest {distances.max():.1f} mm."
    )
    ml = np.array([sides_of(one.data)[:, tested[RIGHT]][:, passed].sum(axis=1) for one in damaged]) * 0.008
    print("Left and right ml there, with it and without:", ml[chosen].mean(axis=0), ml[~chosen].mean(axis=0))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
