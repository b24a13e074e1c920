# The pages, from the receipts of every wanted stage.

from commissure.pipeline.outputs import EXCLUSIONS


rule subject_page:
    input:
        study.planned(lambda wildcards: study.wanted(wildcards.stem)),
    output:
        receipt("subject_page"),
    log:
        logfile("subject_page"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.counted(200),
        runtime=study.counted(5),
    params:
        listed=study.planned(lambda wildcards: study.listed(wildcards.stem)),
        version=2,
    script:
        undated("subject_page")


rule report:
    input:
        study.planned(lambda wildcards: study.wanted()),
    output:
        receipt("report", "group"),
    log:
        logfile("report", "group"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.counted(300, 0.2),
        runtime=study.counted(5, 0.002),
    params:
        listed=lambda wildcards: study.listed(),
        excluded=lambda wildcards: study.plan.excluded,
        left_behind=lambda wildcards: study.left_behind(),
        columns={name: vars(column) for name, column in CATALOGUE.quality.items()},
        saved_list=lambda wildcards: Path(study.output_dir, EXCLUSIONS).exists(),
        settings=study.uses(*type(study.settings).model_fields),
        version=2,
    script:
        undated("report")
