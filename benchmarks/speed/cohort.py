"""A cohort on one core and on two; then its group stage and report, with its results copied to 1,000 subjects."""

import os
import shutil
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import sync_playwright
from timing import commissure, row

from commissure.io.atomic import write_text

STAGES = "extract_brain", "register", "slice_volumes", "subject_page"


def rows(data: Path, peers: str, scratch: Path) -> Iterator[str]:
    # Two cores go before and after one, so that a drift in the machine's speed favours neither.
    before, one, after = (
        commissure("run", data / "ixi", scratch / name, "--cores", cores)
        for name, cores in (("before", 2), ("one", 1), ("after", 2))
    )
    two = (before.elapsed + after.elapsed) / 2
    busy = (before.cpu + after.cpu) / 2 / two
    yield row(
        f"46 heads at 2 mm and their group on two cores ({busy:.2f} busy), elapsed",
        two,
        "One core",
        one.elapsed,
    )

    costs = {}
    for count in 100, 1000:
        scans, out = scratch / f"scans{count}", scratch / f"out{count}"
        multiply(data / "ixi", scratch / "after", scans, out, count)
        cost = commissure("run", scans, out, "--cores", 1)
        assert not (out / "logs/register").exists(), "the copied results were not taken as up to date"
        costs[count] = cost, seconds_to_open(out / "report.html")
    (few, few_open), (many, many_open) = costs.values()
    yield row("Group stage and report of 1,000 subjects", many.cpu, "Of 100", few.cpu, many.gigabytes)
    yield row("Opening that report in Chromium, elapsed", many_open, "Of 100", few_open)


def multiply(dataset: Path, results: Path, scans: Path, out: Path, count: int) -> None:
    """Give each of `count` new subjects the scan and the results of an old one."""
    people = pd.read_csv(dataset / "participants.tsv", sep="\t")
    people = people.iloc[np.arange(count) % len(people)]
    names = [f"sub-{number:04}" for number in range(count)]
    shutil.copytree(results / "work/.commissure/prepare_template", out / "work/.commissure/prepare_template")
    for old, new in zip(people["participant_id"], names, strict=True):
        (scans / new / "anat").mkdir(parents=True)
        (scans / f"{new}/anat/{new}_T1w.nii.gz").symlink_to(dataset / f"{old}/anat/{old}_T1w.nii.gz")
        work = [path for stage in STAGES for path in results.glob(f"work/.commissure/{stage}/{old}[._]*")]
        for path in (*results.glob(f"{old}/*/*"), results / f"{old}.html", *work):
            copy = out / str(path.relative_to(results)).replace(old, new)
            copy.parent.mkdir(parents=True, exist_ok=True)
            if path.suffix == ".json":
                write_text(path.read_text().replace(old, new), copy)
            else:
                os.link(path, copy)
    people.assign(participant_id=names).to_csv(scans / "participants.tsv", sep="\t", index=False)


def seconds_to_open(page: Path) -> float:
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        tab = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet).new_page()
        start = time.perf_counter()
        tab.goto(page.as_uri())
        tab.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
        return time.perf_counter() - start
