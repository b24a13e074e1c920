"""`commissure train`."""

import sys
from pathlib import Path

import numpy as np

from commissure.analyses.catalogue import CATALOGUE
from commissure.analyses.t1.steps import brain_of, own_points
from commissure.anat.commissures import cut_patches, train_model
from commissure.anat.registration import pose_with_landmarks
from commissure.cli.options import Assignments, Config, gather_settings
from commissure.errors import InputError
from commissure.io.dataset.companions import find_companions
from commissure.io.images.commissure_models import write_commissure_model
from commissure.io.images.scans import read_mask, read_scan_grid
from commissure.io.images.template import load_template
from commissure.io.images.volumes import read_voxels
from commissure.pipeline.job import Options
from commissure.pipeline.plan import make_plan


def train(
    input_dir: Path,
    model: Path,
    /,
    *,
    landmarks: Path | None = None,
    config: Config = None,
    assignments: Assignments = None,
) -> None:
    """Make a commissure model from your own landmarked scans. Select it with the setting registration.model.

    Parameters
    ----------
    input_dir
        The scans, as for `commissure run`. For contrasts other than T1, set mask.folder too.
    model
        The file to write, such as model.npz.
    landmarks
        A table, or a folder of tables or Slicer files, with each scan's AC, PC and optionally midline.
        By default, landmarks.tsv in the input folder.
    """
    if model.resolve().is_relative_to(input_dir.resolve()) or model.is_dir():
        raise InputError(f"{model} is a folder, or inside the input. Name a file outside the input folder.")
    settings = gather_settings(
        config, assignments, input_dir=input_dir, level="participant", analyses="asymmetry"
    )
    landmarks = landmarks or settings.corrections or input_dir / "landmarks.tsv"
    if not landmarks.exists():
        raise InputError(f"{landmarks} does not exist. Name the scans' landmarks with --landmarks.")
    plan = make_plan(settings.model_copy(update={"corrections": landmarks.resolve()}), CATALOGUE)
    problems = find_companions(
        [one for one in plan.items if one.kind == "T1w"], corrections=landmarks
    ).problems
    if problems:
        raise InputError(" ".join(problems.values()))
    scans = [
        one for one in plan.chosen if one.kind == "T1w" and "landmarks" in plan.companions.get(one.stem, {})
    ]

    options, (template, start) = Options(settings.model_dump()), load_template()
    patches, spacings = [], []
    for item in (scan for scan in scans if scan.status != "skipped"):
        print(f"Reading {item.name}", file=sys.stderr)
        own = plan.companions[item.stem]
        try:
            if item.status == "failed" or not {"AC", "PC"} <= set(own["landmarks"]["points"]):
                raise InputError(item.reason or "Training needs both its AC and its PC. Add them.")
            if item.series:
                raise InputError(
                    "Training takes NIfTI files. Give it the sourcedata folder of a run on these scans."
                )
            scan = read_voxels(grid := read_scan_grid(item.path, **options.input))
            lesion = (
                read_mask(own["lesion"]["path"], drawn_on=grid, **options.input) if "lesion" in own else None
            )
            brain = brain_of(scan, grid, template, options, own.get("mask"), lesion)
            pose = pose_with_landmarks(brain, own_points(own["landmarks"], grid), start, lesion=lesion)
            patches.append(cut_patches(brain.corrected, pose.acpc_to_world, pose.distance_mm))
        except InputError as error:
            raise InputError(f"{item.name}: {error}") from None
        spacings.append(scan.spacing.mean())
    write_commissure_model(train_model(patches, float(np.median(spacings or [1]))), model)
    print(f"Trained on {len(patches)} scans. Use it with --set registration.model={model}")
