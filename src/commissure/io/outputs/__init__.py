"""The name of every output file, relative to the output folder: the study's here, a branch's in its module.

A name is a format string. `{folder}` and `{stem}` are those of the scan or run (`commissure.io.items.Item`).
"""

FORMAT_VERSION = 1

DESCRIPTION = "dataset_description.json"
STATUS = "status.tsv"
QUALITY = "quality.tsv"
EXCLUSIONS = "exclusions.tsv"  # the user saves it from the report; no job writes it
SETTINGS = "settings.json"
REPORT = "report.html"
SUBJECT_PAGE = "{stem}.html"
FIGURE = "{participant_id}/figures/{stem}_desc-{desc}_{kind}.svg"

DEMO_DATASET = "sourcedata/simulated{subjects}"
DEMO_PAGE = "truth.html"
DEMO_TABLE = "group/demo/truth.tsv"
DEMO_FIGURE = "group/demo/truth.svg"

CLUSTER_LOGS = "logs/cluster"
WORK = "work"
CACHE = "work/cache"
LOCK = "work/locks/{name}"
CALL = "work/calls/{digest}.{part}.json"
RECEIPT_SUFFIX = ".receipt.json"


def receipt(stage: str, stem: str = "{stem}") -> str:
    """The record that a stage leaves for one scan, run or subject, or for the "group"."""
    return f"{WORK}/{stage}/{stem}{RECEIPT_SUFFIX}"


def logfile(stage: str, stem: str = "{stem}") -> str:
    return f"logs/{stage}/{stem}.log"
