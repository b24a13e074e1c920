from dataclasses import asdict

import numpy as np

from commissure.io import load_template, read_commissure_model
from commissure.io.images.template import PREPARED, prepare, read_parts, read_template


def test_the_package_carries_what_the_code_makes_of_the_template(tmp_path):
    """If a method has changed, run `make template` and raise the version of the rule prepare_template."""
    prepare(tmp_path)
    made = read_template(tmp_path / "template.npz"), read_commissure_model(tmp_path / "commissures.npz")
    for carried, fresh in zip(load_template(), made, strict=True):
        for name, values in asdict(fresh).items():
            np.testing.assert_allclose(getattr(carried, name), values, atol=1e-3, err_msg=name)
    np.testing.assert_allclose(*(read_parts(one / "parts.nii.gz") for one in (PREPARED, tmp_path)), atol=0.1)
