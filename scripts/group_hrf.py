"""The group's responses, task by task."""

from collections import defaultdict

import numpy as np
import pandas as pd

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.findings import UNITS, effect_findings, group_methods
from commissure.analyses.hrf.group import SHAPE, by_person, model_people, run_table
from commissure.analyses.hrf.pictures import draw_group
from commissure.analyses.models.covariates import read_covariates
from commissure.analyses.models.fitting import Folder, group_analysis, model_columns
from commissure.errors import InputError, Skipped
from commissure.io.tables.frames import write_table
from commissure.io.tables.rows import read_numbers
from commissure.pipeline.job import Job, run
from commissure.pipeline.receipts import Receipt
from commissure.report import sections
from commissure.stats.design import INTERCEPT

SHOWN = ["response", "term", "estimate", "lower", "upper", "t", "df", "p", "p_adjusted"]


def main(job: Job) -> None:
    tasks: dict[str, list[Receipt]] = defaultdict(list)
    for receipt in job.usable(job.input.runs):
        tasks[receipt.source.entities.get("task", "unnamed")].append(receipt)
    if not tasks:
        raise Skipped("No fMRI run gave results.")
    for task, receipts in sorted(tasks.items()):
        responding = [receipt for receipt in receipts if "response" in receipt.measures]
        blocks = analyse(job, task, responding) if responding else []
        if silent := [receipt.source.stem for receipt in receipts if "response" not in receipt.measures]:
            blocks.append(sections.note(f"Left out for want of responding voxels: {', '.join(silent)}."))
        job.show(sections.section(f"Responses: {task}", *blocks))
        if responding and job.settings.group.models:
            job.show(*named_models(job, task, responding))


def named_models(job: Job, task: str, receipts: list[Receipt]) -> list[sections.Block]:
    runs, title = run_table(receipts), f"Responses in {task}"
    people = by_person(runs.iloc[:, 3:], runs)
    covariates = read_covariates(job.input.covariates, list(people.index))
    folder = Folder(job.writes, names.GROUP.format(task=task))
    try:
        return model_columns(group_analysis(title, covariates, job.settings, folder, main=False), people)
    except InputError as error:
        return [sections.section(title, sections.note(str(error)))]


def analyse(job: Job, task: str, receipts: list[Receipt]) -> list[sections.Block]:
    runs = run_table(receipts)
    people = by_person(runs.iloc[:, 3:], runs)
    covariates = read_covariates(job.input.covariates, list(people.index))
    tests = model_people(people, covariates.table, job.settings.group.formula)
    tables = {
        names.GROUP_RUNS: runs,
        names.GROUP_MEASURES: people.reset_index(),
        names.GROUP_MODELS: tests.models,
        names.GROUP_MEANS: tests.means,
    }
    for name, table in tables.items():
        write_table(table, job.writes(name, task=task))

    stored = [read_numbers(receipt.path(names.RESPONSE)) for receipt in receipts]
    times = np.array(max((one["time"] for one in stored), key=len))
    curves = by_person(
        pd.DataFrame([np.interp(times, one["time"], one["response"], right=0) for one in stored]), runs
    )
    write_table(
        curves.T.set_axis(pd.Index(times, name="time")).reset_index(),
        job.writes(names.GROUP_RESPONSES, task=task),
    )
    groups = covariates.table["group"].fillna("n/a") if "group" in covariates.table else ["All"] * len(people)
    measures = {f"{name.capitalize()} ({UNITS[name].strip()})": people[name] for name in SHAPE}
    draw_group(
        times, curves.to_numpy(), measures, list(groups), picture := job.writes(names.GROUP_FIGURE, task=task)
    )

    caption = (
        f"Responses by person, from {len(runs)} runs. Each is the mean of that person's own responding voxels, "
        "so amplitudes depend on how many pass."
    )
    files = [job.reads(name, task=task) for name in (names.GROUP_RESPONSES, names.GROUP_MEASURES)]
    blocks = [sections.figure(picture, caption, data=files)]
    effects = tests.models[tests.models["term"] != INTERCEPT]
    if tests.design and len(effects):
        caption = f"The model {tests.design.formula}. Trends are changes from one trial to the next."
        caption += " p_adjusted allows for the measures of one term; the findings allow for all terms too."
        blocks.append(sections.table(effects[SHOWN], caption, data=job.reads(names.GROUP_MODELS, task=task)))
        blocks += effect_findings(
            effects,
            f"Responses in the task {task}",
            f"{len(tests.design.rows)} people",
            job.settings.group.alpha,
            tests.design,
        )
        blocks.append(group_methods(tests.design.formula))
    if len(tests.means):
        caption = "One-sample t tests of the trends, and of the differences between conditions."
        blocks.append(
            sections.table(tests.means[SHOWN], caption, data=job.reads(names.GROUP_MEANS, task=task))
        )
        blocks += effect_findings(
            tests.means, f"Trials in the task {task}", f"{len(people)} people", job.settings.group.alpha
        )
    return blocks + [sections.note(words) for words in covariates.notes + tests.notes]


run(main)
