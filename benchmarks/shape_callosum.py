"""The callosum on the registered scans of an output folder: its stability, null groups, and planted thinning."""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import ndimage

from commissure.analyses.t1.outputs import REGISTRATION
from commissure.analyses.t1.stored import read_brain
from commissure.geometry.frames import frame, lattice, rotation
from commissure.io.landmarks.poses import read_pose
from commissure.pipeline import outputs
from commissure.pipeline.receipts import read_receipt
from commissure.shape import inference, outlines
from commissure.shape.callosum import STEP, YS, ZS, midsagittal_slab, trace_callosum
from commissure.shape.delta import delta_filter, delta_test
from commissure.shape.procrustes import generalised_procrustes
from commissure.shape.sliding import slide
from commissure.shape.warps import partial_warps
from commissure.stats.design import build_design
from commissure.stats.permutation import permutation_test

POINTS, PERMUTATIONS, SITES = 60, 199, (35, 65)
SCHEME = outlines.sliding_scheme(POINTS)


def thinned(slab: np.ndarray, outline: np.ndarray, position: int) -> np.ndarray:
    """The scan with both edges drawn 0.5 mm inwards at this position, fading out with an SD of 4 mm."""
    centres, thickness = outlines.thickness_profile(outline)
    at = list(outlines.STATIONS).index(position)
    forward = (chord := centres[at - 1] - centres[at + 1]) / np.linalg.norm(chord)
    normal, points = forward[::-1] * [-1, 1], lattice(YS, ZS)
    ahead, across = (
        (points - centres[at]) @ forward,
        (points - centres[at]) @ normal / (thickness[at] / 2 - 0.5),
    )
    shift = 0.5 * across * np.exp((1 - across**2) / 2 - (ahead / 4) ** 2 / 2)
    source = np.moveaxis((points + shift[..., None] * normal - [YS[0], ZS[0]]) / STEP, -1, 0)
    return np.array([ndimage.map_coordinates(section, source, mode="nearest") for section in slab])


def trace_all(output: Path, random: np.random.Generator) -> dict[str | int, list[np.ndarray]]:
    """Each scan's outline as it is, with noise and a wrong pose, and thinned at each site."""
    found: dict[str | int, list[np.ndarray]] = {name: [] for name in ("plain", "disturbed", *SITES)}
    for receipt in map(read_receipt, sorted(output.glob(outputs.receipt("register", "*")))):
        brain = read_brain(lambda name, receipt=receipt: output / receipt.path(name))
        to_world = read_pose(output / receipt.path(REGISTRATION)).acpc_to_world
        slab = midsagittal_slab(brain.corrected, to_world)
        if (plain := trace_callosum(slab, brain.grey)).doubts:
            print(receipt.source.stem, "is doubtful:", *plain.doubts)
            continue
        values = brain.corrected.data
        noisy = brain.corrected.with_data(values + random.normal(0, 0.04, values.shape).astype(np.float32))
        wrong = to_world @ frame(rotation(*random.normal(0, 1, 3)), random.normal(0, 0.5, 3))
        slabs = {"disturbed": midsagittal_slab(noisy, wrong)}
        found["plain"].append(plain.outline)
        for name, changed in (slabs | {site: thinned(slab, plain.outline, site) for site in SITES}).items():
            found[name].append(trace_callosum(changed, brain.grey).outline)
    return found


def measured(traced: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    points = [outlines.corresponding_points(outline, POINTS) for outline in traced]
    return np.array(points), np.array([outlines.thickness_profile(outline)[1] for outline in traced])


def tester(points: np.ndarray, profiles: np.ndarray) -> Callable[[np.ndarray, int], dict[str, float]]:
    """Gives each test's p for a split of this sample, and the positions of the strongest local effects."""
    slid = slide(points, SCHEME)
    shapes = generalised_procrustes(slid)
    landmarks, normals = SCHEME.normals(shapes.mean)
    local, warps = (
        delta_filter(shapes.fits, shapes.mean, landmarks, normals),
        partial_warps(shapes.mean),
    )
    centres = outlines.thickness_profile(slid.mean(axis=0))[0]
    nearest = np.linalg.norm(slid.mean(axis=0)[:, None] - centres, axis=2).argmin(axis=1)

    def test(second: np.ndarray, seed: int) -> dict[str, float]:
        design = build_design("group", pd.DataFrame({"group": np.where(second, "b", "a")}))
        chance = {"permutations": PERMUTATIONS, "seed": seed}
        overall = inference.shape_test(design, shapes.tangent, "group", dimension=shapes.dimension, **chance)
        offsets = (shapes.tangent * normals).sum(axis=2)
        delta = delta_test(design, local, "group", **chance)
        thickness = permutation_test(design, profiles, "group", **chance)
        return {
            "goodall_table": overall.goodall.p_table,
            "goodall": overall.goodall.p_permutation,
            "hotelling": overall.hotelling.p_permutation,
            "nested": inference.nested_test(design, shapes.tangent, warps, "group", **chance)[
                "p_corrected"
            ].min(),
            "normals": inference.normals_test(design, offsets, "group", **chance).p_permutation,
            "delta": delta["p_corrected"].min(),
            "thickness": thickness.p_fwe.min(),
            "at_delta": outlines.STATIONS[nearest[delta["landmark"][delta["statistic"].abs().idxmax()] - 1]],
            "at_thickness": outlines.STATIONS[np.abs(thickness.statistic).argmax()],
        }

    return test


def main(output: Path, splits: int) -> None:
    random = np.random.default_rng(0)
    traced = trace_all(output, random)
    plain, disturbed = (np.array(list(map(outlines.area, traced[name]))) for name in ("plain", "disturbed"))
    change = np.quantile(np.abs(disturbed / plain - 1), [0.5, 0.95, 1])
    print(
        f"{len(plain)} outlines. Disturbed, area changes by (median, 95%, most): {np.round(100 * change, 1)}%"
    )
    points, profiles = measured(traced["plain"])
    halves = [random.permutation(len(points)) % 2 == 0 for _ in range(splits)]
    results = pd.DataFrame(map(tester(points, profiles), halves, range(splits)))
    print("Null groups, share with p ≤ 0.05:", (results.iloc[:, :-2] <= 0.05).mean().round(3).to_dict())
    for site in SITES:
        moved, thinner = measured(traced[site])
        loss = (profiles - thinner)[:, list(outlines.STATIONS).index(site)].mean()
        results = pd.DataFrame(
            tester(np.where(half[:, None, None], moved, points), np.where(half[:, None], thinner, profiles))(
                half, n
            )
            for n, half in enumerate(halves[: splits // 10])
        )
        print(f"1 mm at {site}%, measured as {loss:.2f} mm:", (results.iloc[:, :-2] <= 0.05).mean().to_dict())
        for name in "delta", "thickness":
            near = (results[f"at_{name}"] - site).abs() <= 6
            print(f"  {name}: found within 6% of the site in {(near & (results[name] <= 0.05)).mean():.0%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("--splits", type=int, default=1000, help="null splits; a tenth as many are planted")
    main(**vars(parser.parse_args()))
