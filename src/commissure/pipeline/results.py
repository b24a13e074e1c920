"""How a call ended, from the receipts in the output folder."""

from operator import attrgetter

from commissure.io.atomic import read_json
from commissure.io.dataset.items import Item
from commissure.pipeline import outputs
from commissure.pipeline.plan import Plan, call_file
from commissure.pipeline.receipts import Receipt, read_receipt
from commissure.pipeline.status import Outcome, outcomes, write_status


def item_outcomes(plan: Plan, items: list[Item]) -> list[Outcome]:
    stages = read_json(call_file(plan.settings, "stages"))
    receipts = []
    for item in items:
        # After --until, later stages may still repeat a failure that has since been mended.
        own = _existing(plan, [outputs.receipt(stage, item.stem) for stage in stages[item.kind]])
        mended = {receipt.stage for receipt in own if receipt.usable}
        receipts += [receipt for receipt in own if receipt.usable or receipt.stage not in mended]
    assert plan.settings.output_dir
    for stage in stages["set"]:
        receipts += filter(
            attrgetter("members"),
            map(read_receipt, plan.settings.output_dir.glob(outputs.receipt(stage, "*"))),
        )
    return outcomes(items, receipts)


def group_receipts(plan: Plan) -> list[Receipt]:
    stages = read_json(call_file(plan.settings, "stages"))["group"]
    pages = [outputs.receipt("subject_page", subject) for subject in plan.subjects]
    return _existing(plan, [*(outputs.receipt(stage, "group") for stage in (*stages, "report")), *pages])


def refresh_status(plan: Plan) -> None:
    """Write status.tsv from what is there, for a call that stops short of the report."""
    assert plan.settings.output_dir
    write_status(item_outcomes(plan, plan.items), plan.settings.output_dir / outputs.STATUS)


def _existing(plan: Plan, names: list[str]) -> list[Receipt]:
    assert plan.settings.output_dir
    found = []
    for name in names:
        try:
            found.append(read_receipt(plan.settings.output_dir / name))
        except FileNotFoundError:
            continue
    return found
