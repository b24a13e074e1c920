"""Clocks, and the table's rows."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean
from typing import Any


@dataclass(frozen=True)
class Cost:
    """CPU and elapsed seconds, and the memory of the largest process."""

    cpu: float
    elapsed: float
    gigabytes: float
    output: str


def row(
    task: str, ours: float, peer: str = "", theirs: float = 0, gigabytes: float = 0, unit: str = "s"
) -> str:
    memory = f", {gigabytes:.2g} GB" if gigabytes else ""
    if not peer:
        return f"| {task} | {_figure(ours)} {unit}{memory} | | | |"
    ratio = f"1/{theirs / ours:.3g}" if ours < theirs else f"{ours / theirs:.3g}"
    return f"| {task} | {_figure(ours)} {unit}{memory} | {peer} | {_figure(theirs)} {unit} | {ratio} |"


def _figure(value: float) -> str:
    return f"{value:.3g}" if value < 100 else f"{value:,.0f}"


def command(*words: object) -> Cost:
    """Run a program, with all the processes that it starts."""
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(list(map(str, words)), stdout=output, stderr=output)
        _, status, used = os.wait4(process.pid, 0)
        elapsed, process.returncode = time.perf_counter() - start, status
        output.seek(0)
        if status:
            sys.exit(output.read())
        return Cost(used.ru_utime + used.ru_stime, elapsed, used.ru_maxrss * 1024 / 1e9, output.read())


def commissure(*words: object) -> Cost:
    return command(sys.executable, "-m", "commissure", *words)


def call(work: Callable[[], Any]) -> tuple[float, Any]:
    """The CPU seconds of a call in this process, and its result."""
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def peer(python: str, setup: str, work: str, *arguments: object) -> float:
    """The CPU seconds of the statements `work`, without the imports and reading of `setup`."""
    clock = "sum(os.times()[:4])"
    program = f"import os, sys\n{setup}\nstart = {clock}\n{work}\nprint({clock} - start)"
    return float(command(python, "-c", program, *arguments).output.split()[-1])


def beside(theirs: Callable[[], float], ours: Callable[[int], Cost]) -> tuple[Cost, float]:
    """Our mean cost, repeated on one core for as long as the peer runs on the other, and the peer's seconds.

    A shared machine's speed can halve from one minute to the next, and this way both meet the same.
    """
    ours(0)  # compiles
    with ThreadPoolExecutor() as pool:
        running, costs = pool.submit(theirs), list[Cost]()
        while not costs or not running.done():
            costs.append(ours(len(costs) + 1))
    cpu, elapsed = (fmean(getattr(cost, name) for cost in costs) for name in ("cpu", "elapsed"))
    return replace(costs[0], cpu=cpu, elapsed=elapsed), running.result()


def megabytes(*paths: Path) -> float:
    """Of these files and folders."""
    files = (file for path in paths for file in (path, *path.rglob("*")) if file.is_file())
    return sum(file.stat().st_size for file in files) / 1e6
