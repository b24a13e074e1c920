# What the rules share.

import os
import re
from functools import cache

from commissure.io.dataset.atlas_files import atlas_files

ENVIRONMENT = str(SNAKEFILE.parent / "envs/commissure.yaml")
receipt, logfile = study.receipt, study.logfile


@cache
def undated(name):
    """Snakemake's copy of a script, without the date that would have it redo a study after each install.

    A rule's `version` says when its method has changed.
    """
    copy = str(workflow.source_path(f"../../scripts/{name}.py"))
    os.utime(copy, (0, 0))
    return copy


def makers(wildcards):
    """A result is older than its receipt by design, which a listing must not take for a fault."""
    receipts = study.makers(wildcards.result)
    return ancient(receipts) if study.lists_results else receipts


def report_category(wildcards):
    parts = wildcards.result.split("/")
    return parts[1] if len(parts) > 2 else "study"


def report_labels(wildcards):
    return {"file": wildcards.result.split("/", 2)[-1]}


def hrf_settings(*keys, also=()):
    return study.uses("input", *also, *(f"hrf.{key}" for key in keys))
