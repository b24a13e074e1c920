"""Which scans the VBM rules depend on."""

from pathlib import Path

from commissure.analyses.vbm import outputs as names
from commissure.io.atomic import read_json
from commissure.io.dataset.items import Item
from commissure.pipeline.study import Study


def template_inputs(study: Study) -> list[str]:
    """The receipts that the template is made from, or the user's template.

    A kept template names the scans that it was made from and no others, so Snakemake finds it up to date.
    """
    if study.settings.vbm.template:
        return [str(study.settings.vbm.template)]
    stems = [item.stem for item in study.items("T1w")]
    record = Path(study.output_dir, names.TEMPLATE_SCANS)
    if study.settings.vbm.keep_template and record.exists():
        present = set(stems)
        stems = [stem for stem in read_json(record)["offered"] if stem in present] or stems
    return [study.receipt("segment", stem) for stem in stems]


def anatomy(study: Study, run: Item, stage: str) -> list[str]:
    """A stage's receipts for the T1 scans of a run's person, those of the run's own session first."""
    scans = study.items("T1w", run.participant_id)
    scans.sort(key=lambda scan: scan.entities.get("ses") != run.entities.get("ses"))
    return [study.receipt(stage, scan.stem) for scan in scans]
