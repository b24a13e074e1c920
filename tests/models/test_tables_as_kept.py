"""Tables as people keep them give the clean table's answer, or a message that names the cell."""

import json

import numpy as np
import pandas as pd
import pytest

from commissure.errors import InputError
from commissure.io.tables.participants import read_rows
from commissure.io.tables.visits import Scan, read_visits
from commissure.stats import build_design


@pytest.fixture
def read(tmp_path):
    def call(table, ids=None, sidecar=None):
        table.to_csv(path := tmp_path / "participants.tsv", sep="\t", index=False)
        path.with_suffix(".json").write_text(json.dumps(sidecar or {}))
        found = read_visits([path], [Scan(one, one) for one in (read_rows(path).ids if ids is None else ids)])
        return found.table, " ".join(found.notes)

    return call


@pytest.mark.parametrize(
    ("name", "how"),
    [
        ("Total", "sum"),
        ("MEAN (n = 30)", "mean"),
        ("Std. Dev.", "std"),
        ("max", "max"),
        ("Durchschnitt", "mean"),
        ("31", "sum"),
        (None, "sum"),
    ],
)
def test_a_summary_is_no_person(read, people, name, how):
    row = {"participant_id": name, **people[["age", "volume"]].agg(how).round(1)}
    table, notes = read(pd.concat([people, pd.DataFrame([row])]))
    assert len(table) == 30 and (name or "without an id") in notes


def test_a_summary_in_words_leaves_the_numbers_numbers(read, people):
    table, _ = read(
        pd.concat([people, pd.DataFrame([{"participant_id": "Mean ± SD", "volume": "1020 ± 60"}])])
    )
    np.testing.assert_array_equal(table.volume, people.volume)


@pytest.mark.parametrize("name", ["ALL-07", "sub-SD", "pilot"])
def test_an_odd_id_is_still_a_person(read, people, name):
    assert len(read(people.replace("sub-04", name))[0]) == 30


@pytest.mark.parametrize(
    ("code", "mean", "missing"),
    [
        (-999, 100, True),
        (9999, 1200, True),
        (-99, 100, True),
        (999, 100, True),
        (-1, 1200, True),
        (-1, 30, False),
    ],
)
def test_a_code_is_missing_or_named(read, people, code, mean, missing):
    score = np.linspace(mean - 25, mean + 25, 30)
    table, notes = read(people.assign(score=np.where(people.index == 4, code, score)))
    assert f"{code} for sub-05" in notes and table.score.isna().sum() == missing


@pytest.mark.parametrize(
    "values", [[-1, 0, 1], [-9, -2, 1], [-1, 1, 1], [97, 98, 99], [999, 1001, 950], [-9, 2, -3.5]]
)
def test_real_values_that_look_like_codes_stay(read, people, values):
    table, notes = read(people.assign(score=values * 10))
    assert table.score.notna().all() and not notes


def test_a_centred_age_is_not_missing(read, people):
    for centre in people.age.mean(), 45, 25:
        np.testing.assert_allclose(read(people.assign(age=people.age - centre))[0].age, people.age - centre)
    for code in -1, -9, -999:
        assert read(people.assign(age=people.age.mask(people.index < 2, code)))[0].age.isna().sum() == 2
    coded = (people.age - 45).mask(people.index == 0, -999)
    assert read(people.assign(age=coded))[0].age.isna().sum() == 1


def test_stray_levels_are_merged_or_named(read, people):
    table, _ = read(people.assign(group=["Control", "patinet", *people.group[2:]]))
    design = build_design("group", table)
    assert design.levels["group"] == ("control", "patient", "patinet")
    assert "sub-02 has the group 'patinet'" in design.notes[0] and "Did you mean 'patient'" in design.notes[0]


def test_numbered_categories_are_factors_or_named(read, people):
    table, _ = read(people.assign(site=[1, 2, 3] * 10, ward=[1, 1, 2, 3, 4] * 6))
    design = build_design("site + ward", table)
    assert design.columns == ("Intercept", "site[2]", "site[3]", "ward") and "C(ward)" in design.notes[0]


def test_ids_that_are_one_off_are_refused(read, people):
    with pytest.raises(InputError, match=r"shifted by \+1"):
        read(people, [f"sub-{number:02}" for number in range(30)])
    assert "no row for sub-00" in read(people, ["sub-00", "sub-01", "sub-02"])[1]


def test_the_sidecar_gives_levels_and_units(glm, people, tmp_path):
    levels = {"1": "placebo", "2": "low dose", "3": {"Description": "high dose"}, "8": "not recorded"}
    sidecar = {"arm": {"Levels": levels}, "Age": {"Units": "months"}, "volume": {"Units": "ml"}}
    (tmp_path / "people.json").write_text(json.dumps(sidecar))
    arm = np.array([8, *[1, 2, 3] * 9, 1, 2])
    found = glm(people.assign(arm=arm, volume=people.volume + 100 * (arm == 3)), "arm + age")
    assert "arm (high dose against placebo)" in found.said and "ml per month of age" in found.said
    assert set(found.read("models.tsv").n) == {29}


def test_a_word_among_responses_costs_one_cell(glm, people):
    found = glm(people.assign(volume=["failed", *people.volume[1:]]), "age")
    assert "'failed' for sub-01" in found.said
    t = found.read("models.tsv").t
    np.testing.assert_allclose(t, glm(people[1:], "age").read("models.tsv").t)


def test_exclusions_are_obeyed(glm, people):
    found = glm(people, "age", "--set", "exclude=sub-01,2,sub-77")
    assert set(found.read("models.tsv").n) == {28} and "name sub-77" in found.said


def test_skewed_errors_in_an_uneven_design_are_named(glm, people):
    volume = np.random.default_rng(0).lognormal(size=30)
    assert "are skewed" in glm(people.assign(volume=volume, group=["a"] * 24 + ["b"] * 6), "group").said
    assert "are skewed" not in glm(people.assign(volume=volume), "group").said
