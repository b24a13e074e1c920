# Each T1 scan's mask and pose.

from commissure.analyses.models.inputs import covariate_inputs
from commissure.analyses.t1.inputs import scan_source
from commissure.settings.group import MODEL_KEYS

if study.runs(*(name for name, kind in CATALOGUE.takes.items() if kind == "T1w")):
    study.share("prepare_template")
    study.want("T1w", "convert_dicom", "extract_brain", "register")
    study.want("group", "scan_conditions")
    study.limit("convert_dicom", lambda item: item.series)


rule prepare_template:
    output:
        receipt("prepare_template", "group"),
    log:
        logfile("prepare_template", "group"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.counted(400),
        runtime=study.counted(3),
    params:
        version=2,
    script:
        undated("prepare_template")


rule convert_dicom:
    output:
        receipt("convert_dicom"),
    log:
        logfile("convert_dicom"),
    group:
        "scan"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.sized("T1w", 400, 15),
        runtime=study.sized("T1w", 3, 0.05),
    params:
        item=study.item("T1w"),
        version=1,
    script:
        undated("convert_dicom")


rule extract_brain:
    input:
        t1w=scan_source(study),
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
        accepted=study.companion("accepted"),
        settings=study.uses("input", "mask.method"),
        version=2,
    script:
        undated("extract_brain")


rule register:
    input:
        t1w=scan_source(study),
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
        accepted=study.companion("accepted"),
        settings=study.uses("input", *study.settings.registration.keys),
        version=4,
    script:
        undated("register")


rule scan_conditions:
    input:
        scans=study.receipts("T1w", "extract_brain", "register"),
        covariates=covariate_inputs(study),
    output:
        receipt("scan_conditions", "group"),
    log:
        logfile("scan_conditions", "group"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=study.counted(500, 0.1),
        runtime=study.counted(5, 0.002),
    params:
        settings=study.uses(*MODEL_KEYS),
        version=2,
    script:
        undated("scan_conditions")
