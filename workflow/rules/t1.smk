# Each T1 scan's mask and pose.

if study.runs(*(name for name, kind in CATALOGUE.takes.items() if kind == "T1w")):
    study.share("prepare_template")
    study.want("T1w", "extract_brain", "register")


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
        undated("prepare_template")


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
        undated("extract_brain")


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
        undated("register")
