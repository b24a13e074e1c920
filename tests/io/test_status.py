from commissure.io.dataset.items import Item
from commissure.pipeline.receipts import Receipt
from commissure.pipeline.status import outcomes


def test_a_later_failure_does_not_hide_an_earlier_doubt():
    item = Item("T1w", "sub-01", "sub-01.nii", "sub-01.nii")
    history = (
        Receipt("register", item, "flagged", ["Odd AC."]),
        Receipt("trace_callosum", item, "failed", ["No."]),
    )
    (found,) = outcomes([item], history)
    assert (found.status, found.stage, found.reason) == ("failed", "trace_callosum", "No. Odd AC.")
