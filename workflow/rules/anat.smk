# Each T1 scan.

if study.runs("asymmetry", "vbm", "callosum"):
    study.want("T1w", "extract_brain", "register")
if study.runs("asymmetry"):
    study.want("T1w", "slice_volumes")


rule prepare_template:
    output:
        receipt("prepare_template", "group"),
    log:
        logfile("prepare_template", "group"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.counted(1000),
        runtime=study.counted(10),
    params:
        version=1,
    script:
        "../../scripts/prepare_template.py"


rule extract_brain:
    input:
        t1w=study.source("T1w"),
        template=receipt("prepare_template", "group"),
    output:
        receipt("extract_brain"),
    log:
        logfile("extract_brain"),
    group:
        "scan"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.sized("T1w", 6000 if study.settings.mask.method == "deepbet" else 800, 25),
        runtime=study.sized("T1w", 5, 0.1),
    params:
        item=study.item("T1w"),
        mask=study.companion("mask"),
        lesion=study.companion("lesion"),
        settings=study.uses("input", "mask.method"),
        version=1,
    script:
        "../../scripts/extract_brain.py"


rule register:
    input:
        t1w=study.source("T1w"),
        brain=receipt("extract_brain"),
        model=study.settings.registration.model or [],
    output:
        receipt("register"),
    log:
        logfile("register"),
    group:
        "scan"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.sized("T1w", 800, 15),
        runtime=study.sized("T1w", 5 + study.settings.registration.minutes, 0.05),
    params:
        item=study.item("T1w"),
        landmarks=study.companion("landmarks"),
        lesion=study.companion("lesion"),
        settings=study.uses("input", *study.settings.registration.keys),
        version=1,
    script:
        "../../scripts/register.py"


rule slice_volumes:
    input:
        t1w=study.source("T1w"),
        brain=receipt("extract_brain"),
        registration=receipt("register"),
    output:
        receipt("slice_volumes"),
    log:
        logfile("slice_volumes"),
    group:
        "scan"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.sized("T1w", 700, 10),
        runtime=study.sized("T1w", 3, 0.05),
    params:
        item=study.item("T1w"),
        lesion=study.companion("lesion"),
        settings=study.uses("input", "midplane", "asymmetry.span"),
        version=1,
    script:
        "../../scripts/slice_volumes.py"
