"""What a person's page says of their runs together."""

from commissure.analyses.hrf import outputs as names
from commissure.analyses.hrf.findings import activation_name, contrast_blocks, contrast_files, passing_words
from commissure.analyses.hrf.person import Person
from commissure.analyses.hrf.words import scan_words
from commissure.pipeline.job import Job
from commissure.pipeline.outputs import FIGURE
from commissure.pipeline.receipts import Receipt
from commissure.report import references
from commissure.report.sections import Block, finding, methods, note, section, table, text


def person_section(job: Job, person: Person, first: Receipt) -> Block:
    """A lone run's contrasts are its person's."""
    several, hrf, blocks = len(person.stems) > 1, job.settings.hrf, list[Block]()
    path_of, files = (job.reads, names.COMBINED_CONTRAST) if several else (first.path, names.RUN_CONTRAST)
    for label, one in person.tested.items():
        kind, links = one.contrast.kind, contrast_files(path_of, files, label, one)
        picture = first.path(FIGURE, desc=activation_name(label, one))
        is_shown = not several and picture.as_posix() in first.files  # by the run's own section
        if kind != "reversed" and not is_shown:
            picture = job.figure(f"contrast{label}")
            blocks += contrast_blocks(person.run, person.mean, one, picture, links, hrf.fdr)
        if kind == "chosen":
            runs = f"{scan_words(job.item.stem)}, {len(person.stems)} run{'s' * several}"
            blocks.append(
                finding(f"{runs}. {passing_words(one, hrf.fdr)}.", picture, null=not one.passing.any())
            )
    if several:
        rows = {
            "run": person.stems,
            "moved (mm)": person.shifts_mm,
            "correlation with the first": person.agreements,
        }
        lost = f" {person.lost_voxels:,} of the first run's voxels are not in all runs, and are left out."
        blocks.append(
            table(
                rows,
                f"The runs, aligned to the first.{lost * bool(person.lost_voxels)}",
                data=job.reads(names.DELAYS),
            )
        )
        blocks += map(note, person.left_out)
        blocks.append(
            methods(
                "A person's runs of a task were aligned to the first and combined by fixed effects. "
                f"Each was modelled with the response{' to each condition' * hrf.response_by_condition}, "
                "and each voxel's delay, learnt from the others."
            )
        )
    blocks.append(
        text(f"For decoding, {job.reads(names.POOLED_EFFECTS)} holds {len(person.trial_effects)} trials.")
    )
    blocks.append(
        methods(
            "Single-trial effects were estimated with noise regressors from non-responding voxels, after Prince et al. "
            "(2022), without use of the conditions.",
            references.SINGLE_TRIALS,
        )
    )
    return section("Contrasts", *blocks)
