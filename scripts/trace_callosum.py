"""One T1 scan's outline of the corpus callosum, with its area and thickness."""

from pathlib import Path

from commissure.analyses.callosum import outputs as names
from commissure.analyses.callosum.pictures import callosum_section, draw_outline
from commissure.analyses.callosum.stored import read_own_outline, write_outline
from commissure.analyses.t1.outputs import REGISTRATION
from commissure.analyses.t1.steps import scan_grid
from commissure.analyses.t1.stored import read_brain
from commissure.anat.locate import size_of
from commissure.errors import Skipped
from commissure.io.atomic import write_json
from commissure.io.landmarks.poses import read_pose
from commissure.io.tables.rows import write_columns
from commissure.pipeline.job import Job, run
from commissure.pipeline.receipts import read_receipt
from commissure.shape import outlines
from commissure.shape.callosum import midsagittal_slab, misplaced, trace_callosum


def main(job: Job) -> None:
    brain, pose, grid = read_brain(job.reads), read_pose(job.reads(REGISTRATION)), scan_grid(job)
    slab = midsagittal_slab(brain.corrected, pose.acpc_to_world)
    t1 = read_receipt(job.input.brain).measures["t1"]
    if own := Path(job.params.outline["path"]) if job.params.outline else None:
        outline = read_own_outline(own, pose, grid, **job.settings.input)
        doubts = misplaced(outline, slab, brain.grey) if t1 else []
    elif t1:
        found = trace_callosum(slab, brain.grey, size_of(brain.template_to_world))
        outline, doubts = found.outline, found.doubts
    else:
        raise Skipped(
            "The callosum is traced on T1 scans only. Put your own outline in the corrections folder."
        )
    centres, thickness = outlines.thickness_profile(outline)
    measures = {"area_mm2": outlines.area(outline), "length_mm": outlines.length(outline)}
    measures["thickness_mm"] = thickness.mean()

    write_outline(outline, pose, grid, job.writes)
    profile = {"position": outlines.STATIONS, "y_mm": centres[:, 0], "z_mm": centres[:, 1]}
    write_columns(profile | {"thickness_mm": thickness}, table := job.writes(names.THICKNESS))
    write_json(
        measures | {"method": "user" if own else "traced", "doubts": doubts}, job.writes(names.MEASURES)
    )
    picture = job.figure("callosum")
    draw_outline(brain.corrected, pose.acpc_to_world, outline, centres, picture, doubtful=bool(doubts))
    job.flag(*doubts)
    job.measure(callosum=measures, doubtful=bool(doubts), corrected=["outline"] if own else [])
    job.show(callosum_section(picture, [job.reads(names.OUTLINE), table], measures, own))


run(main)
