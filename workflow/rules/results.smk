# Each result as a target. Its stage writes it; these rules fail with the stage's reason if it did not.

SHOWN = r"(?:group/.+\.(?:tsv|svg)|status\.tsv|quality\.tsv)"


rule result:
    input:
        study.planned(makers),
    output:
        update(study.prefix + "{result}"),
    log:
        logfile("result", "{result}"),
    wildcard_constraints:
        result=f"(?!{SHOWN}$)(?:{study.results.pattern})",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        undated("result")


rule shown_result:
    """A table or figure of the whole study, which `snakemake --report` shows."""
    input:
        study.planned(makers),
    output:
        report(update(study.prefix + "{result}"), category=report_category, labels=report_labels),
    log:
        logfile("result", "{result}"),
    wildcard_constraints:
        result=f"(?={SHOWN}$)(?:{study.results.pattern})",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        undated("result")


if study.settings.output_dir and not study.is_module and not re.search("[{}]", study.full_path):

    rule result_by_full_path:
        input:
            study.planned(makers),
        output:
            update(study.full_path + "{result}"),
        log:
            logfile("result", "{result}"),
        wildcard_constraints:
            result=f"(?:{study.results.pattern})",
        localrule: True
        conda:
            ENVIRONMENT
        script:
            undated("result")
