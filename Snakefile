# Commissure: snakemake --cores 2 --config input_dir=... output_dir=...

from pathlib import Path

from snakemake.utils import min_version

from commissure import SNAKEFILE
from commissure.analyses.catalogue import CATALOGUE
from commissure.pipeline.session import Session

min_version("9.27")


configfile: SNAKEFILE.parent / "config/config.yaml"


study = Session(workflow, config, CATALOGUE)

if not study.is_module:

    workdir: study.workdir


wildcard_constraints:
    stem=r"sub-[^/]+",


rule all:
    input:
        study.planned(study.targets),


include: "workflow/rules/common.smk"
include: "workflow/rules/t1.smk"
include: "workflow/rules/asymmetry.smk"
include: "workflow/rules/hrf.smk"
include: "workflow/rules/vbm.smk"
include: "workflow/rules/voxels.smk"
include: "workflow/rules/surface.smk"
include: "workflow/rules/callosum.smk"
include: "workflow/rules/models.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/results.smk"
