"""Which scans the VBM rules depend on."""

from pathlib import Path

from commissure.analyses.vbm import outputs as names
from commissure.io.atomic import read_json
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
