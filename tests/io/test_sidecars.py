import contextlib
import json

import nibabel as nib
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from commissure.errors import InputError
from commissure.io.dataset.run_files import RunFiles
from commissure.io.images.grids import read_grid
from commissure.io.images.sidecars import read_acquisition
from commissure.io.images.volumes import read_voxels

INTERLEAVED = [0, 1.2, 0.4, 1.6, 0.8]


@pytest.fixture
def image(tmp_path):
    def write(shape=(3, 4, 5, 9), axes="RAS", tr=2.0, unit="sec", data=None, slice_dim=None):
        directions = nib.orientations.axcodes2ornt(axes)
        affine = np.zeros((4, 4))
        affine[directions[:, 0].astype(int), range(3)], affine[3, 3] = directions[:, 1], 1
        stored = nib.Nifti1Image(np.zeros(shape, np.float32) if data is None else data, affine)
        stored.header["pixdim"][4] = tr
        stored.header.set_xyzt_units("mm", unit)
        stored.header.set_dim_info(slice=slice_dim)
        stored.to_filename(tmp_path / "bold.nii")
        return read_grid(tmp_path / "bold.nii")

    return write


def read(grid, **metadata):
    return read_acquisition({"RepetitionTime": 2.0} | metadata, grid, "bold.nii")


@pytest.mark.parametrize("axes", ["RAS", "LPI", "ASL", "IRP"])
@pytest.mark.parametrize("direction", ["i", "j", "k", "i-", "j-", "k-"])
def test_every_voxel_keeps_its_own_slice_time(image, axes, direction):
    """Each voxel stores the time at which it was measured."""
    axis = "ijk".index(direction[0])
    shape = np.roll([5, 3, 4], axis)
    by_index = np.array(INTERLEAVED[::-1] if "-" in direction else INTERLEAVED, np.float32)
    stamps = by_index[np.indices(shape)[axis]]
    grid = image(axes=axes, data=np.stack([stamps, stamps], axis=-1))
    acquisition, _ = read(grid, SliceTiming=INTERLEAVED, SliceEncodingDirection=direction)
    measured = read_voxels(grid).data[..., 0]
    delays = acquisition.voxel_delays(np.ones(measured.shape, bool))
    np.testing.assert_allclose(delays + acquisition.reference_time, measured.ravel(), atol=1e-6)


def test_the_header_names_the_slice_axis_where_the_sidecar_does_not(image):
    assert read(image(shape=(5, 4, 3, 9), slice_dim=0), SliceTiming=INTERLEAVED)[0].slice_axis == 0


@pytest.mark.parametrize(
    ("metadata", "reference", "note"),
    [
        ({}, 1, "no slice times"),
        ({"DelayTime": 1.2}, 0.4, "no slice times"),
        ({"AcquisitionDuration": 312}, 1, "no slice times"),
        (
            {"SliceTimingCorrected": True, "StartTime": 0.7, "SliceTiming": INTERLEAVED},
            0.7,
            "already corrected",
        ),
        ({"RepetitionTime": None}, 1, "the header's 2 s"),
        (
            {"RepetitionTime": None, "VolumeTiming": list(range(0, 18, 2)), "FrameAcquisitionDuration": 1},
            0.5,
            "",
        ),
    ],
)
def test_without_slice_times_the_middle_of_the_acquisition_serves(image, metadata, reference, note):
    acquisition, notes = read(image(), **metadata)
    assert (acquisition.repetition_time, acquisition.slice_times) == (2, None)
    assert acquisition.reference_time == pytest.approx(reference) and note in " ".join(notes)


@pytest.mark.parametrize(("tr", "unit"), [(2000, "msec"), (2000, "sec"), (0, "sec"), (1, "unknown")])
def test_headers_that_say_the_same_or_nothing_pass(image, tr, unit):
    assert read(image(tr=tr, unit=unit))[0].repetition_time == 2


@pytest.mark.parametrize(
    ("metadata", "message"),
    [
        ({"RepetitionTime": 2.5}, "2 s in its header but 2.5 s in its sidecar"),
        ({"RepetitionTime": 2000}, "not milliseconds"),
        ({"RepetitionTime": "2 s"}, "plain numbers"),
        ({"SliceTiming": [0, 1]}, "2 entries, but the image has 5 slices"),
        ({"SliceTiming": [0, 400, 800, 1200, 1600]}, "look like milliseconds"),
        ({"SliceTiming": [0, 0.4, None, 1, 1.5]}, "plain numbers"),
        ({"SliceTiming": INTERLEAVED, "SliceEncodingDirection": "z"}, "Give i, j, k"),
        ({"DelayTime": 1000}, "DelayTime"),
    ],
)
def test_bad_timing_names_its_cause(image, metadata, message):
    with pytest.raises(InputError, match=message):
        read(image(), **metadata)


def test_the_setting_settles_a_disputed_repetition_time(image):
    assert (
        read_acquisition({"RepetitionTime": 3}, image(), "bold.nii", repetition_time=2.5)[0].repetition_time
        == 2.5
    )


def test_sidecars_and_events_are_inherited(tmp_path):
    folder = tmp_path / "sub-01" / "func"
    folder.mkdir(parents=True)
    sidecars = {
        "task-a_bold.json": {"RepetitionTime": 1, "EchoTime": 0.03},
        "task-b_bold.json": {"EchoTime": 9},
        "sub-01/sub-01_task-a_bold.json": {"RepetitionTime": 2},
        "sub-01/func/sub-01_task-a_run-2_bold.json": {"RepetitionTime": 3},
        "sub-01/func/._sub-01_task-a_run-1_bold.json": {"RepetitionTime": 4},
    }
    for name, fields in sidecars.items():
        (tmp_path / name).write_text(json.dumps(fields), "utf-8-sig")
    for path in tmp_path / "task-a_events.tsv", folder / "sub-01_task-a_run-02_events.csv":
        path.touch()
    first, second = (RunFiles(folder / f"sub-01_task-a_run-{run}_bold.nii.gz", tmp_path) for run in (1, 2))
    assert (
        first.metadata() == {"RepetitionTime": 2, "EchoTime": 0.03}
        and second.metadata()["RepetitionTime"] == 3
    )
    assert [files.events()[0].name for files in (first, second)] == [
        "task-a_events.tsv",
        "sub-01_task-a_run-02_events.csv",
    ]


def test_a_broken_sidecar_is_named(tmp_path):
    (tmp_path / "task-a_bold.json").write_text('{"RepetitionTime": 2,}')
    with pytest.raises(InputError, match=r"task-a_bold\.json is not valid JSON"):
        RunFiles(tmp_path / "sub-01_task-a_bold.nii", tmp_path).metadata()


def test_every_real_timing_scheme_is_read_or_refused_with_its_reason(real_data, image):
    read_well, refused = 0, []
    for path in sorted((real_data / "bids-metadata").rglob("*_bold.json")):
        root = real_data / "bids-metadata" / path.relative_to(real_data / "bids-metadata").parts[0]
        metadata = RunFiles(path.with_suffix(".nii.gz"), root).metadata()
        if not {"RepetitionTime", "VolumeTiming"} & set(metadata):
            continue
        times = metadata.get("SliceTiming")
        grid = image(shape=(2, 2, len(times or [0, 0]), 9), tr=metadata.get("RepetitionTime", 0))
        try:
            acquisition, _ = read_acquisition(metadata, grid, path.name)
        except InputError as error:
            assert "unevenly" in str(error)
            refused.append(path.name.split("acq-")[1].removesuffix("_bold.json"))
            continue
        assert acquisition.repetition_time == metadata["RepetitionTime"]
        assert times is None or acquisition.slice_times.tolist() == times
        assert acquisition.reference_time <= max(
            times or [(metadata["RepetitionTime"] - metadata.get("DelayTime", 0)) / 2]
        )
        read_well += 1
    assert refused == ["clusteredST", "clusteredTA", "deprecated"] and read_well == 40


def test_a_header_that_gives_milliseconds_as_seconds_is_quoted(image):
    with pytest.raises(InputError, match=r"gives 2000 as seconds.*add 2 to a sidecar"):
        read_acquisition({}, image(tr=2000), "bold.nii")


KEYS = "RepetitionTime", "SliceTiming", "VolumeTiming", "DelayTime", "StartTime", "SliceTimingCorrected"
VALUES = st.recursive(
    st.none() | st.booleans() | st.floats() | st.floats(0, 2) | st.integers() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=9) | st.dictionaries(st.text(max_size=2), inner, max_size=2),
)


@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    metadata=st.dictionaries(
        st.sampled_from([*KEYS, "SliceEncodingDirection", "AcquisitionDuration"]), VALUES
    )
)
def test_any_sidecar_gives_a_sound_timing_or_a_plain_message(image, metadata):
    with contextlib.suppress(InputError):
        timing, _ = read_acquisition(metadata, image(), "bold.nii")
        assert (
            0 < timing.repetition_time <= 60 and abs(timing.reference_time) <= timing.repetition_time + 0.01
        )
