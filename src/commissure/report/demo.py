"""The demo's page: what was planted beside what was recovered."""

from pathlib import Path

import numpy as np
import pandas as pd

from commissure.io import outputs
from commissure.io.atomic import read_json
from commissure.io.outputs import anat, func
from commissure.io.tables import read_table, write_table
from commissure.report.figures import new_figure, save_figure
from commissure.report.pages import write_page
from commissure.report.sections import figure, section, table, text

_COMPARED = {
    "torque_flat": "torque score",
    "horizontal_skew_deg": "horizontal skew (°)",
    "occipital_bending_deg": "occipital bending (°)",
}


def write_truth_page(output: Path, truths: pd.DataFrame, delay_s: float) -> pd.DataFrame:
    """`truths` has a row for each person, with their group. Gives the summary that the page shows."""
    found = read_table(output / anat.SUBJECTS).set_index("participant_id").loc[truths.index]
    people = truths[["group"]].copy()
    for name in _COMPARED:
        people[f"{name}_planted"], people[f"{name}_recovered"] = truths[name], found[name]
    poses = [
        read_json(output / anat.REGISTRATION.format(folder=f"{one}/anat", stem=one)) for one in truths.index
    ]
    for name in "ac", "pc":
        people[f"{name}_error_mm"] = np.linalg.norm(
            [pose[name] for pose in poses] - np.stack(truths[name]), axis=1
        )
    write_table(people.reset_index(), output / outputs.DEMO_TABLE)

    means = people.groupby("group").mean()
    rows = [
        (f"mean {title}, {group}s", *means.loc[group, [f"{name}_planted", f"{name}_recovered"]])
        for name, title in _COMPARED.items()
        for group in means.index
    ]
    rows.append(
        ("largest error of AC or PC (mm)", 0.0, people[["ac_error_mm", "pc_error_mm"]].max(axis=None))
    )
    latency = read_table(output / func.GROUP_MEASURES.format(task="press")).set_index("participant_id")[
        "latency"
    ]
    rows.append(
        ("patients' later fMRI response (s)", delay_s, np.diff(latency.groupby(truths["group"]).mean())[0])
    )
    summary = pd.DataFrame(rows, columns=["simulated", "planted", "recovered"])

    plot, axes = new_figure(1, len(_COMPARED), size=(10, 3.3))
    for panel, (name, title) in zip(axes, _COMPARED.items(), strict=True):
        for group, members in people.groupby("group"):
            panel.scatter(members[f"{name}_planted"], members[f"{name}_recovered"], s=22, label=group)
        middle = truths[name].mean()
        panel.axline((middle, middle), slope=1, color="0.6", linewidth=0.7)
        panel.set(title=title, xlabel="planted", ylabel="recovered")
    axes[0].legend()
    save_figure(plot, output / outputs.DEMO_FIGURE)
    parts = section(
        "Planted and recovered",
        text(f"Every scan of this study is simulated. Its own report is {outputs.REPORT}, beside this page."),
        table(summary, "The planted truth, and what the workflow made of the scans."),
        figure(
            outputs.DEMO_FIGURE,
            "Each point is a simulated person. The line is equality.",
            data=outputs.DEMO_TABLE,
        ),
    )
    write_page("Commissure demo", [parts], output / outputs.DEMO_PAGE)
    return summary
