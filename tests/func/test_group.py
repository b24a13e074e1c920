"""What lies between a person's results and the group's."""

import numpy as np

from commissure.analyses.hrf.template import TEMPLATE_SPACE, Normalised, Placed
from commissure.analyses.hrf.template_findings import template_section
from commissure.geometry.frames import frame
from commissure.geometry.volume import Volume


def test_a_run_may_come_in_our_own_template(tmp_path):
    mean = Volume(np.ones((4, 4, 4), np.float32), frame(40.0, (-60, -60, -60)))
    found = Normalised(Placed(TEMPLATE_SPACE, "as they were"), {}, mean, [])
    assert "were used as they were" in str(template_section(found, 6, lambda name: tmp_path / f"{name}.svg"))
