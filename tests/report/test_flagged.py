import pandas as pd

from commissure.analyses.models.flagged import compare, comparison_section, read_tests
from commissure.io.tables.frames import write_table


def test_a_finding_survives_only_if_it_passes_again_in_its_direction():
    found = pd.DataFrame({"table": "t", "finding": list("abcd"), "direction": "positive", "p": 0.01})
    again = found[:3].assign(direction=["positive", "positive", "negative"], p=[0.04, 0.06, 0.001])
    assert list(compare(found, again, 0.05)["survives"]) == ["yes", "no", "no", "no"]


def read(folder, tables):
    for name, columns in tables.items():
        write_table(pd.DataFrame(columns), folder / name)
    return read_tests(list(tables), folder, "fwe")


def test_a_shapes_tests_count_by_the_p_that_the_report_gives(tmp_path):
    pairs = {"factor": "drug", "level": [None, "None"], "against": [None, "a"], "p_permutation": 0.01}
    tables = {
        "tests.tsv": {"term": ["age"], "test": "goodall", "p_table": 0.001, "p_permutation": 0.02},
        "delta.tsv": {"term": "age", "p": [0.001, 0.2], "p_corrected": [0.3, 0.9]},
        "manova.tsv": {"term": ["age"], "criterion": "roy", "p": 0.001},
        "pairs.tsv": pairs | {"p_adjusted": [0.01, 0.03]},
    }
    assert read(tmp_path, tables)[["finding", "p"]].to_numpy().tolist() == [
        ["age, goodall", 0.02],
        ["age", 0.3],
        ["drug", 0.01],
        ["drug, None, a", 0.03],
    ]


def test_lost_findings_are_named_in_words(tmp_path):
    passing = {"above": 3, "below": 0, "least_p_fwe": 0.01}
    tables = {
        "group/x/flat/models.tsv": {"response": ["left_ml"], "term": "group[late]", "p": 0.01},
        "group/x/model-old/tests.tsv": {"term": ["sexMXAge"], "contrast": "sex[M]:age"} | passing,
        "group/x/thickness_tests.tsv": {"term": ["age"], "test": "t", "p": 0.001, "p_fwe": 0.01},
    }
    found = read(tmp_path, tables)
    compared = compare(found, found.assign(p=0.5), 0.05)
    shown = comparison_section("X", compared, ["sub-3"], "group/x/tried.tsv", {"flat": "flat midplane"})
    assert shown["blocks"][0]["text"].endswith(
        "fail: group late for left (flat midplane); sex M × age (model old); age (thickness)."
    )
