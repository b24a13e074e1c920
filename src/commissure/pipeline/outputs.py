"""The names of the study's own files, relative to the output folder. An analysis names its results likewise.

A name is a format string. `{folder}` and `{stem}` are those of the scan or run (`Item`).
"""

FORMAT_VERSION = 2

DESCRIPTION = "dataset_description.json"
BIDS_IGNORE = ".bidsignore"
STATUS = "status.tsv"
QUALITY = "quality.tsv"
EXCLUSIONS = "exclusions.tsv"  # the user saves it from the report; no job writes it
SETTINGS = "settings.json"
REPORT = "report.html"
SUBJECT_PAGE = "{participant_id}.html"
FIGURE = "{participant_id}/figures/{stem}_desc-{desc}_{kind}.svg"
OWN = "{folder}/{stem}_"
"""How the names of a scan's or run's results begin."""

CLUSTER_LOGS = "logs/cluster"
WORK = "work/.commissure"  # PyBIDS reads no .bidsignore, and passes over hidden folders only
CACHE = WORK + "/cache"
LOCK = WORK + "/locks/{name}"
CALL = WORK + "/calls/{digest}.{part}.json"
RECEIPT_SUFFIX = ".receipt.json"

RESULTS = {"report": (STATUS, QUALITY, SETTINGS, REPORT), "subject_page": (SUBJECT_PAGE,)}


def receipt(stage: str, stem: str = "{stem}") -> str:
    """The record that a stage leaves for one scan, run or subject, or for the "group"."""
    return f"{WORK}/{stage}/{stem}{RECEIPT_SUFFIX}"


def logfile(stage: str, stem: str = "{stem}") -> str:
    return f"logs/{stage}/{stem}.log"
