"""A whole study of 1,000 linked scans, from the scans to the open report, beside one of 100."""

import shutil
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from playwright.sync_api import sync_playwright
from timing import commissure, row


def rows(data: Path, peers: str, scratch: Path) -> Iterator[str]:
    few, many = (measure(link(data / "ixi", scratch / str(count), count)) for count in (100, 1000))
    for task, unit in (
        ("A whole study of 1,000 linked heads", "s"),
        ("The memory of its Snakemake", "MB"),
        ("Its report.html", "MB"),
        ("What the browser loads to open it", "MB"),
        ("Opening it in Chromium, elapsed", "s"),
    ):
        yield row(task, many.pop(0), "Of 100", few.pop(0), unit=unit)


def link(dataset: Path, study: Path, count: int) -> Path:
    """Give each of `count` new subjects the scan and the covariates of an old one."""
    people = pd.read_csv(dataset / "participants.tsv", sep="\t")
    people = people.iloc[np.arange(count) % len(people)]
    names = [f"sub-{number:04}" for number in range(count)]
    for old, new in zip(people["participant_id"], names, strict=True):
        (folder := study / "scans" / new / "anat").mkdir(parents=True)
        (folder / f"{new}_T1w.nii.gz").symlink_to(dataset / f"{old}/anat/{old}_T1w.nii.gz")
    people.assign(participant_id=names).to_csv(study / "scans/participants.tsv", sep="\t", index=False)
    return study


def measure(study: Path) -> list[float]:
    memory, report = 0, study / "out/report.html"
    with ThreadPoolExecutor() as pool:
        running = pool.submit(
            commissure,
            "run",
            study / "scans",
            study / "out",
            "--set",
            "group.formula=age + sex",
            "--cores",
            2,
        )
        while not running.done():
            with suppress(psutil.Error):
                drivers = (one for command in psutil.Process().children() for one in command.children())
                memory = max([memory, *(driver.memory_info().rss for driver in drivers)])
            time.sleep(0.5)
    return [running.result().cpu, memory / 1e6, report.stat().st_size / 1e6, *opening(report)]


def opening(page: Path) -> tuple[float, float]:
    """The megabytes that the page asks for, and the seconds until it is drawn."""
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        tab = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet).new_page()
        asked = set()
        tab.on("request", lambda request: asked.add(Path(request.url.removeprefix("file://"))))
        start = time.perf_counter()
        tab.goto(page.as_uri())
        tab.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
        seconds = time.perf_counter() - start
    return sum(path.stat().st_size for path in asked if path.is_file()) / 1e6, seconds
