"""A cohort of 2 mm heads: its start-up, its size, and what a second core gains."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

from timing import commissure, megabytes, row

from commissure.analyses.catalogue import CATALOGUE
from commissure.pipeline.environment import PRELOAD


def rows(data: Path, peers: str, scratch: Path) -> Iterator[str]:
    clocked = {
        PRELOAD: f"{CATALOGUE.inputs['T1w'].preload} job_clock",
        "PYTHONPATH": str(Path(__file__).parent),
    }
    with patch.dict(os.environ, clocked):
        one, two = (
            commissure("run", data / "ixi", scratch / str(cores), "participant", "--cores", cores)
            for cores in (1, 2)
        )
    logs = "".join(log.read_text() for log in scratch.glob("1/logs/*/*"))
    heads, worked = len(list(data.glob("ixi/sub-*"))), sum(map(float, re.findall(r"worked (\S+)", logs)))
    yield row(f"A 2 mm head among {heads}, to its page", one.cpu / heads)
    yield row(
        "Its start-up: all but the jobs' own work", (one.cpu - worked) / heads, "The whole", one.cpu / heads
    )
    scans = megabytes(*data.glob("ixi/sub-*"))
    yield row("Its output", megabytes(scratch / "1") / heads, "Its input", scans / heads, unit="MB")
    busy = two.cpu / two.elapsed
    yield row(f"Those heads on two cores ({busy:.2f} busy), elapsed", two.elapsed, "One core", one.elapsed)
