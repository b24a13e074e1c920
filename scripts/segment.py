"""One scan's tissues, under the published template's priors."""

from commissure.analyses.t1 import outputs as anat
from commissure.analyses.t1.stored import read_brain
from commissure.analyses.vbm import outputs as names
from commissure.analyses.vbm.pictures import segmentation_section
from commissure.analyses.vbm.stored import write_tissues
from commissure.errors import Skipped
from commissure.geometry.filters import shrink
from commissure.io.images.grids import read_grid
from commissure.io.images.template import read_icbm152
from commissure.io.images.volumes import read_voxels, write_volume
from commissure.pipeline.job import Job, run
from commissure.pipeline.receipts import read_receipt
from commissure.vbm.protocol import first_pass
from commissure.vbm.tissues import TISSUES, reference_tissues


def main(job: Job) -> None:
    extracted = read_receipt(job.input[0]).measures
    if extracted["unfit"]:
        raise Skipped("Tissues are not segmented, as this does not look like a T1 scan.")
    brain = read_brain(job.reads)
    template = reference_tissues(read_icbm152("gm"), read_icbm152("wm"))
    found = first_pass(brain.corrected, brain.fraction, brain.template_to_world, template)
    grid = read_grid(job.reads(anat.MASK))
    whole = read_voxels(grid)
    for tissue, share in zip(TISSUES, found.native.shares, strict=True):
        write_volume(brain.on_grid_of(whole, share), job.writes(names.PROBSEG, tissue=tissue), like=grid)
    write_tissues(found.native.each(lambda share: shrink(share, 1.5)), job.writes(names.FIRST_NATIVE))
    write_tissues(found.normalised, job.writes(names.FIRST_NORMALISED))
    gm, wm, csf = found.native.millilitres
    job.measure(gm=gm, wm=wm, csf=csf, icv=gm + wm + csf, affine=found.warp.affine)
    job.measure(contrast_to_noise=found.mixture.contrast_to_noise, first_pass_match=found.match)
    job.flag(*found.doubts)
    if "lesion" in extracted["corrected"]:
        job.flag(
            "VBM segments and warps the marked lesion as if it were sound. Consider excluding this scan."
        )
    job.show(segmentation_section(brain.corrected, found.native, found.warp.affine, job.figure("tissues")))


run(main)
