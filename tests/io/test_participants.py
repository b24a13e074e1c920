import numpy as np
import pandas as pd
import pytest

from commissure.errors import InputError
from commissure.io.tables.participants import (
    average_by_person,
    default_formula,
    find_participants,
    match_ids,
    read_rows,
)
from commissure.io.tables.visits import Scan, read_visits
from commissure.stats import build_design


def read(tmp_path, content, ids=("sub-01", "sub-02", "sub-03")):
    (tmp_path / "Participants.csv").write_text(content)
    return read_visits([find_participants(tmp_path)], [Scan(one, one) for one in ids])


def test_a_typed_table_is_made_regular(tmp_path):
    found = read(
        tmp_path, "Subject ID;Age;Gender;Group\n3;20-25;m;HC\nSUB-01;89+;Female;hc\n002;31,5;MALE;AD\n"
    )
    assert found.table.age.tolist() == [89, 31.5, 22.5]
    assert found.table.sex.tolist() == ["F", "M", "M"]
    assert found.table.group.tolist() == ["HC", "AD", "HC"]
    assert default_formula(found.table) == "group + age + sex"
    assert "'89+' as 89" in " ".join(found.notes)


def test_numbered_groups_are_factors_and_absent_people_are_named(tmp_path):
    ids = [f"sub-{number}" for number in range(1, 6)]
    found = read(tmp_path, "participant_id,group,sex\n1,1,F\n2,2,F\n3,3,F\n4,3,F\n", ids)
    design = build_design(default_formula(found.table), found.table)
    assert design.columns == ("Intercept", "group[2]", "group[3]")
    assert list(design.dropped) == ["sub-5"] and "no row for sub-5" in found.notes[-1]


def test_ids_are_never_matched_by_guessing():
    assert match_ids(["1", "01", "001"], ["sub-1", "sub-01"]) == ["sub-1", "sub-01", None]
    assert match_ids(["sub-1", "sub-01", "10"], ["sub-01"]) == [None, "sub-01", None]
    assert match_ids(["ixi_12", "José"], ["sub-IXI012", "sub-Jose"]) == ["sub-IXI012", "sub-Jose"]


def test_repeated_rows(tmp_path):
    assert read(tmp_path, "id,age\n1,30\n1,30\n2,40\n").table.age.tolist()[:2] == [30, 40]
    assert read(tmp_path, "id,session,age\n1,a,30\n1,b,32\n").table.age["sub-01"] == 31
    with pytest.raises(InputError, match="sub-01 that differ in 'age'"):
        read(tmp_path, "id,age\n1,30\n1,50\n")


def test_no_table_and_a_table_of_other_people(tmp_path):
    assert find_participants(tmp_path) is None
    assert default_formula(read_visits([], [Scan.named("sub-01")]).table) == "1"
    with pytest.raises(InputError, match="No id in"):
        read(tmp_path, "id,age\nx,30\n")


def test_scans_of_one_person_are_averaged():
    people, means, notes = average_by_person(["b", "a", "b"], np.array([[1.0], [5], [3]]))
    assert (people, means.tolist(), len(notes)) == (["b", "a"], [[2], [5]], 1)


def test_public_tables_keep_their_people_and_ages(real_data):
    paths = list(real_data.glob("**/participants.tsv"))
    assert paths
    for path in paths:
        plain = pd.read_csv(path, sep="\t")
        found = read_visits([path], [Scan(one, one) for one in read_rows(path).ids]).table
        assert found.index.tolist() == plain.participant_id.tolist()
        if "age" in plain and plain.age.dtype.kind in "if":
            np.testing.assert_array_equal(found.age, plain.age)
