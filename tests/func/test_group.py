"""What lies between a person's results and the group's."""

import numpy as np
import pandas as pd

from commissure.analyses.hrf.group_regions import as_columns, gather
from commissure.analyses.hrf.template import TEMPLATE_SPACE, Normalised, Placed
from commissure.analyses.hrf.template_findings import template_section
from commissure.geometry.frames import frame
from commissure.geometry.volume import Volume
from commissure.io.dataset.items import Item
from commissure.io.tables.frames import write_table
from commissure.pipeline.receipts import Receipt


def test_a_run_may_come_in_our_own_template(tmp_path):
    mean = Volume(np.ones((4, 4, 4), np.float32), frame(40.0, (-60, -60, -60)))
    found = Normalised(Placed(TEMPLATE_SPACE, "as they were"), {}, mean, [])
    assert "were used as they were" in str(template_section(found, 6, lambda name: tmp_path / f"{name}.svg"))


def test_odd_names_of_regions_and_contrasts_stay_text(tmp_path):
    rows = {
        "region": ["NA", "07"],
        "contrast": ["null", "1"],
        "condition": ["-1", "'a"],
        "effect": [0.5, np.nan],
    }
    write_table(pd.DataFrame(rows), path := tmp_path / "effects.tsv")
    person = Receipt("measure_regions", Item("bold", "sub-01_task-a", "", ""), files={path.as_posix(): ""})
    found = gather([person], str(path))
    pd.testing.assert_frame_equal(found[list(rows)], pd.DataFrame(rows))
    assert as_columns(found, "effect").loc["sub-01", "null in NA"] == 0.5
