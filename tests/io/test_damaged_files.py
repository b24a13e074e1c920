"""Whatever is wrong with a header or a landmark file, the outcome is a result or a plain message."""

from contextlib import suppress

import nibabel as nib
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from commissure.errors import InputError
from commissure.io.images.grids import read_grid
from commissure.io.images.volumes import read_voxels, write_volume
from commissure.io.landmarks.commissure_points import read_points
from commissure.io.landmarks.slicer import write_markups
from commissure.io.landmarks.specimens import read_landmarks

pytestmark = pytest.mark.filterwarnings("ignore")
ODD_NUMBERS = st.sampled_from([0, -1, np.nan, np.inf, 1e38, 1e-38]).map(
    lambda value: np.float32(value).tobytes()
)
ODD_WORDS = st.sampled_from([b"", b"nan", b"1e999", b"null", b"[]", b'"', b"\n", b",", b"\xff"])


@pytest.mark.parametrize(
    ("kind", "name"), [(nib.Nifti1Image, "1.nii"), (nib.Nifti2Image, "2.nii"), (nib.MGHImage, "3.mgh")]
)
@settings(max_examples=100)
@given(
    changes=st.lists(
        st.tuples(st.integers(0, 135), ODD_NUMBERS | st.binary(min_size=4, max_size=4)), max_size=3
    )
)
@example(changes=[(27, np.float32(1e38).tobytes())])  # the offset of NIfTI-1's voxels
@example(changes=[(27, np.float32(np.inf).tobytes())])
@example(changes=[(1, b"\xff\x00\x00\x00")])
def test_damaged_headers(tmp_path_factory, kind, name, changes):
    path = tmp_path_factory.getbasetemp() / name
    content = bytearray(kind(np.ones((5, 6, 7), np.float32), np.diag([2.0, 2, 2, 1])).to_bytes())
    for word, new in changes:
        content[4 * word : 4 * word + 4] = new
    path.write_bytes(content)
    try:
        volume = read_voxels(grid := read_grid(path))
    except InputError as error:
        assert name in str(error)
    else:
        write_volume(volume, copy := path.with_name("copy.nii"), like=grid)
        assert read_voxels(read_grid(copy)).data.shape == volume.data.shape


@pytest.mark.parametrize("name", ["points.fcsv", "points.mrk.json"])
@given(
    ac=st.tuples(*[st.floats(-500, 500)] * 3),
    changes=st.lists(st.tuples(st.floats(0, 1), st.integers(0, 5), ODD_WORDS), min_size=1, max_size=3),
)
def test_points_come_back_and_damaged_ones_are_finite_or_refused(tmp_path_factory, name, ac, changes):
    write_markups({"AC": ac, "PC": (0, -25, 2)}, path := tmp_path_factory.getbasetemp() / name)
    assert read_points(path)[""]["AC"] == list(ac)
    content = bytearray(path.read_bytes())
    for share, length, new in changes:
        start = int(share * len(content))
        content[start : start + length] = new
    path.write_bytes(content)
    with suppress(InputError):
        assert np.isfinite(list(read_points(path)[""].values())).all()
    with suppress(InputError):
        read_landmarks(path)


def test_a_matrix_that_announces_billions_of_rows_claims_no_memory(tmp_path):
    (path := tmp_path / "wings.nts").write_text("1 999999999999 4 0\n1 2 3 4\n")
    with pytest.raises(InputError, match="announces"):
        read_landmarks(path)
