import pytest

from commissure.analyses.shape.options import labelled_pairs


@pytest.mark.parametrize(
    "labels",
    [
        "eye_L eye_R",
        "LPO RPO",
        "Lacrimal_L Lacrimal_R",
        "lip-left lip-right",
        "LeftEye RightEye",
        "EarL EarR",
    ],
)
def test_left_and_right_are_paired_wherever_the_label_says_so(labels):
    assert labelled_pairs(["lambda", "orbit L", "orbit R", *labels.split()]) == ((1, 2), (3, 4))
