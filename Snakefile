# Commissure: snakemake --cores 2 --config input_dir=... output_dir=...

from pathlib import Path

from snakemake.utils import min_version

from commissure.io.outputs import logfile, receipt
from commissure.pipeline.study import open_study

min_version("9.27")


configfile: Path(workflow.basedir, "config/config.yaml")


study = open_study(config, workflow.is_main_process)
ENVIRONMENT = str(Path(workflow.basedir, "envs/commissure.yaml"))


workdir: study.output_dir


wildcard_constraints:
    stem=r"sub-[^/]+",


rule all:
    input:
        study.targets,


include: "workflow/rules/common.smk"
include: "workflow/rules/anat.smk"
include: "workflow/rules/func.smk"
include: "workflow/rules/group.smk"
include: "workflow/rules/vbm.smk"
include: "workflow/rules/shape.smk"
include: "workflow/rules/models.smk"
include: "workflow/rules/report.smk"


if workflow.is_main_process:
    study.prepare()
