"""Planning a large study, beside a bare Snakemake workflow of as many jobs."""

import sys
from collections.abc import Iterator
from pathlib import Path

from timing import command, commissure, row

SUBJECTS = 3000
BARE = f"""
rule all:
    input: "report", "group"
rule template:
    output: touch("template")
rule mask:
    input: "scans/{{s}}/anat/{{s}}_T1w.nii.gz", "template"
    output: touch("mask/{{s}}")
rule pose:
    input: "mask/{{s}}"
    output: touch("pose/{{s}}")
rule curve:
    input: "pose/{{s}}"
    output: touch("curve/{{s}}")
rule page:
    input: "curve/{{s}}"
    output: touch("page/{{s}}")
subjects = [f"sub-{{number:04}}" for number in range({SUBJECTS})]
rule group:
    input: expand("curve/{{s}}", s=subjects)
    output: touch("group")
rule report:
    input: expand("page/{{s}}", s=subjects)
    output: touch("report")
"""


def rows(data: Path, peers: str, scratch: Path) -> Iterator[str]:
    scans = sorted(data.glob("ixi/sub-*/anat/*_T1w.nii.gz"))
    for number in range(SUBJECTS):
        link = scratch / f"scans/sub-{number:04}/anat/sub-{number:04}_T1w.nii.gz"
        link.parent.mkdir(parents=True)
        link.symlink_to(scans[number % len(scans)])
    (scratch / "Snakefile").write_text(BARE)
    ours = commissure("run", scratch / "scans", scratch / "out", "--dry-run", "--cores", 2)
    options = (
        "--directory",
        scratch,
        "--dry-run",
        "--cores",
        2,
        "--scheduler",
        "greedy",
        "--quiet",
        "rules",
        "host",
    )
    bare = command(sys.executable, "-m", "snakemake", "--snakefile", scratch / "Snakefile", *options)
    yield row(
        f"Planning {SUBJECTS:,} subjects",
        ours.cpu,
        "A bare workflow of as many jobs",
        bare.cpu,
        ours.gigabytes,
    )
