"""The demo's page: what was planted beside what was recovered."""

from pathlib import Path

import numpy as np
import pandas as pd

from commissure.analyses.asymmetry.outputs import SUBJECTS
from commissure.analyses.hrf.outputs import GROUP_CONTRAST, GROUP_MEASURES
from commissure.analyses.t1.outputs import REGISTRATION
from commissure.analyses.voxels.outputs import VOXELS
from commissure.geometry.frames import move
from commissure.io.atomic import read_json
from commissure.io.images.volumes import read_volume
from commissure.io.tables.frames import read_table, write_table
from commissure.report.charts import FAINT, Chart, draw_charts
from commissure.report.colours import nth_colour
from commissure.report.pages import render
from commissure.report.sections import figure, section, table, text
from commissure.simulate.heads import LOSS_PLACE
from commissure.simulate.study import HAND_AREA_MM

PAGE, TABLE, FIGURE = "truth.html", "group/demo/truth.tsv", "group/demo/truth.svg"

Row = tuple[str, float, float]  # what, as planted and as recovered

_NEAR_LOSS_MM = 22  # its radius and the smoothing's width
_COMPARED = {
    "torque_flat": "torque score",
    "horizontal_skew_deg": "horizontal skew (°)",
    "occipital_bending_deg": "occipital bending (°)",
}


def write_truth_page(output: Path, truths: pd.DataFrame, delay_s: float) -> pd.DataFrame:
    """`truths` has a row for each person, with their group. Gives the summary that the page shows."""
    people = _people(output, truths)
    rows = [*_torque(people), *_local_loss(output), *_responses(output, truths, delay_s)]
    summary = pd.DataFrame(rows, columns=["simulated", "planted", "recovered"])
    write_table(people.reset_index(), output / TABLE)
    draw_charts([_charts(people)], [330], output / FIGURE)
    parts = section(
        "Planted and recovered",
        text("Every scan of this study is simulated, so the truth is known."),
        table(summary, "The planted truth, and what the workflow made of the scans.", data=TABLE),
        figure(FIGURE, "Each point is a simulated person. The line is equality.", data=TABLE),
        figure(
            f"{VOXELS}/term-group.svg",
            "The patients lack grey matter in the left planum temporale, so their asymmetry is more rightward there.",
        ),
    )
    render("subject.html", output / PAGE, "Commissure demo", [parts], outcomes=[])
    return summary


def _people(output: Path, truths: pd.DataFrame) -> pd.DataFrame:
    found = read_table(output / SUBJECTS).set_index("participant_id").loc[truths.index]
    people = truths[["group"]].copy()
    for name in _COMPARED:
        people[f"{name}_planted"], people[f"{name}_recovered"] = truths[name], found[name]
    poses = [read_json(output / REGISTRATION.format(folder=f"{one}/anat", stem=one)) for one in truths.index]
    for name in "ac", "pc":
        errors = [pose[name] for pose in poses] - np.stack(truths[name])
        people[f"{name}_error_mm"] = np.linalg.norm(errors, axis=1)
    return people


def _charts(people: pd.DataFrame) -> list[Chart]:
    charts = [Chart(title.capitalize(), "Planted", "Recovered") for title in _COMPARED.values()]
    for chart, name in zip(charts, _COMPARED, strict=True):
        ends = people[f"{name}_planted"].min(), people[f"{name}_planted"].max()
        chart.line(ends, ends, FAINT, width=1)
        for number, (group, members) in enumerate(people.groupby("group")):
            label = group if chart is charts[0] else ""
            chart.dots(members[f"{name}_planted"], members[f"{name}_recovered"], nth_colour(number), label)
    return charts


def _torque(people: pd.DataFrame) -> list[Row]:
    means, worst = people.groupby("group").mean(), people[["ac_error_mm", "pc_error_mm"]].max(axis=None)
    rows = [
        (f"mean {title}, {group}s", means.at[group, f"{name}_planted"], means.at[group, f"{name}_recovered"])
        for name, title in _COMPARED.items()
        for group in means.index
    ]
    return [*rows, ("largest error of AC or PC (mm)", 0.0, worst)]


def _responses(output: Path, truths: pd.DataFrame, delay_s: float) -> list[Row]:
    latency = read_table(output / GROUP_MEASURES.format(task="press")).set_index("participant_id")["latency"]
    later = np.diff(latency.groupby(truths["group"]).mean())[0]
    gap = np.diff(truths.groupby("group")["five_minus_one"].mean())[0]
    folder = output / GROUP_CONTRAST.format(task="press", contrast="fiveVsone")
    effect = read_volume(folder / "term-group_stat-effect_statmap.nii.gz")
    lowest = move(effect.affine, np.array(np.unravel_index(effect.data.argmin(), effect.data.shape)))
    distance = float(np.linalg.norm(lowest - HAND_AREA_MM))
    return [
        ("patients' later fMRI response (s)", delay_s, later),
        ("five presses less one, patients less controls, at its peak (%)", gap, effect.data.min()),
        ("distance of that peak from the planted patch's centre (mm)", 0.0, distance),
    ]


def _local_loss(output: Path) -> list[Row]:
    """Where the patients' asymmetry of grey matter differs most, and whether that passes."""
    effect, p = (
        read_volume(output / VOXELS / f"term-group_stat-{one}_statmap.nii.gz") for one in ("effect", "pfwe")
    )
    top = np.array(np.unravel_index(effect.data.argmax(), effect.data.shape))
    points = move(effect.affine, np.argwhere(p.data <= 0.05)) * [-1, 1, 1]
    near = np.linalg.norm(points - LOSS_PLACE, axis=1) < _NEAR_LOSS_MM
    distance = float(np.linalg.norm(move(effect.affine, top) * [-1, 1, 1] - LOSS_PLACE))
    return [
        ("patients' loss of grey matter on the left: distance of its peak (mm)", 0.0, distance),
        ("voxels near it that pass family-wise p ≤ 0.05", np.nan, float(near.sum())),
    ]
