import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from commissure.errors import InputError, Skipped
from commissure.io.tables.events import read_events

ROWS = [
    "onset duration trial_type rt",
    "70.5 2 face 0.5",
    "10 2 house 0.7",
    "40 2 face n/a",
    "100 2 house 0.9",
]


@pytest.fixture
def read(tmp_path):
    def read(rows, length=150, **options):
        (tmp_path / "events.tsv").write_text("\n".join(row.replace(" ", "\t") for row in rows))
        return read_events(tmp_path / "events.tsv", length, **options)

    return read


def test_trials_are_sorted_and_keep_their_columns(read):
    events = read(ROWS)
    assert events.trials.onsets.tolist() == [10, 40, 70.5, 100]
    assert list(events.table) == ["trial", "onset", "duration", "condition", "rt"]
    np.testing.assert_array_equal(events.table["rt"], [0.7, np.nan, 0.5, 0.9])
    assert not events.notes + events.doubts


def test_a_spreadsheets_spelling_gives_the_same_trials(read, tmp_path):
    lines = [
        "My events",
        "",
        "Onset ;DURATION;Trial Type",
        "70,5;2; face",
        "10;2;house",
        "40;2;Face",
        "100;2;house",
    ]
    (tmp_path / "events.csv").write_text("\r\n".join(lines), "utf-16")
    table = read_events(tmp_path / "events.csv", 150).table
    pd.testing.assert_frame_equal(table, read(ROWS).table.drop(columns="rt"))


def test_unchosen_conditions_are_covariates_and_rest_is_neither(read):
    events = read([*ROWS, "120 2 face 1", "n/a 2 n/a 1", "0 10 Rest 1"], conditions=["FACE"], rest=["rest"])
    assert (len(events.trials), events.others.onsets.tolist()) == (3, [10, 100])
    assert "2 events" in events.notes[0]


def test_a_misspelt_condition_is_a_doubt_beside_a_good_one(read):
    assert "Did you mean 'house'" in read([*ROWS, "120 2 face 1"], conditions=["face", "huose"]).doubts[0]


def test_missing_durations_and_conditions_are_said(read):
    events = read(["onset", "10", "50", "90"], onset_shift=-5)
    assert events.trials.onsets.tolist() == [5, 45, 85] and not events.trials.durations.any()
    assert len(events.notes) == 2


def test_the_files_own_trial_and_condition_columns_survive(read):
    table = read(["onset duration trial condition trial_type", *(f"{t} 1 9 x a" for t in (10, 50, 90))]).table
    assert table[["trial", "condition", "events_trial", "events_condition"]].iloc[0].tolist() == [
        1,
        "a",
        9,
        "x",
    ]


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ([*ROWS, "190 2 face 1"], {}, "onsets beyond the run: 1 of 5"),
        (["onset duration", "10000 2000", "40000 2000", "90000 2000"], {}, "look like milliseconds"),
        ([*ROWS, "120 2000 face 1"], {}, "duration of 2000"),
        ([ROWS[0], *["n/a 2 face 1"] * 4], {}, "every onset is n/a"),
        ([*ROWS, "2:10 2 face 1"], {}, "event 5 is '2:10'"),
        (ROWS[:3], {}, "too few trials: 2"),
        (["onsets duration", "1 1"], {}, "no column 'onset'"),
        (["onset durations", "1 1"], {}, "Rename 'durations'"),
        (ROWS, {"conditions": ["fase"]}, "Did you mean 'face'"),
        (ROWS, {"condition_column": "stim"}, "no column 'stim'"),
    ],
)
def test_bad_events_name_the_file_and_the_cause(read, rows, options, message):
    with pytest.raises(InputError, match=rf"events\.tsv.*{message}"):
        read(rows, **options)


def test_late_events_go_if_the_setting_says_so(read):
    events = read([*ROWS, "190 2 face 1"], drop_late_events=True)
    assert len(events.trials) == 4 and "1 events after the run's end" in events.notes[0]


def test_onsets_that_may_count_volumes_are_doubted(read):
    assert "not volumes" in read(ROWS, length=300).doubts[0]


def test_a_table_without_events_is_skipped(read):
    with pytest.raises(Skipped):
        read(ROWS[:1])


def test_forrests_stimuli_merge_into_its_blocks(real_data):
    merged = read_events(real_data / "forrest/sourcedata/events-per-image.tsv", 312, block_gap=2).trials
    listed = read_events(real_data / "forrest/sub-01/func/sub-01_task-objects_events.tsv", 312).trials
    assert merged.conditions.tolist() == listed.conditions.tolist()
    np.testing.assert_allclose(
        [merged.onsets, merged.durations], [listed.onsets, listed.durations], atol=0.01
    )


def test_real_events_agree_with_pandas(real_data):
    paths = sorted((real_data / "bids-metadata").rglob("sub-*_events.tsv"))
    for path in paths:
        table = pd.read_csv(path, sep="\t")
        if "trial_type" in table:
            table = table[table["trial_type"].notna()]
        np.testing.assert_allclose(read_events(path, 700).trials.onsets, np.sort(table["onset"]))
    assert len(paths) > 50


def test_an_event_without_an_onset_is_left_out_and_named(read):
    events = read([*ROWS, "n/a n/a response 1"])
    assert len(events.trials) == 4 and "1 events (response) have the onset n/a" in " ".join(events.notes)


@pytest.mark.parametrize("step", [0.5, 3.0])
def test_onsets_that_count_scans_get_that_hint(tmp_path, step):
    path = tmp_path / "events.tsv"
    path.write_text("onset\tduration\n" + "".join(f"{scan}\t5\n" for scan in range(5, 190, 20)))
    try:
        said = read_events(path, 200 * step, repetition_time=step).doubts[0]
    except InputError as error:
        said = str(error)
    assert f"counts of scans: multiply them and the durations by {step:g} s" in said


CELLS = st.sampled_from(
    ["", "n/a", "inf", "-1e308", "1e999", "nan", "0", "-3", "1,5", "rest", "a", "=1", "00:12"]
)


@given(
    st.lists(st.tuples(*[CELLS | st.floats(0, 250).map(str)] * 3), max_size=8), st.sampled_from([None, 2.0])
)
def test_any_events_give_sound_trials_or_a_plain_message(tmp_path_factory, rows, gap):
    path = tmp_path_factory.mktemp("events") / "events.tsv"
    path.write_text("\n".join(map("\t".join, [("onset", "duration", "trial_type"), *rows])))
    with contextlib.suppress(InputError):
        trials = read_events(path, 200, repetition_time=2, rest=["rest"], block_gap=gap).trials
        assert (
            np.isfinite(trials.onsets).all() and (trials.onsets < 200).all() and (trials.durations >= 0).all()
        )
