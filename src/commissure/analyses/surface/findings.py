"""What the report says of the envelope's asymmetry."""

from commissure.analyses.surface import outputs as names
from commissure.report import references
from commissure.report.sections import Block, methods, section, text

TITLE = "Radius, right minus left"


def opening_section(fwhm: float) -> Block:
    return section(
        "The surface's asymmetry",
        text(
            "Each value is how many millimetres further the brain reaches on the right than in the mirrored "
            f"direction on the left. It is drawn on the right half of the template, {names.MESH}."
        ),
        methods(
            "The radius of the brain's envelope was measured from the middle of the AC-PC line in 10,242 fixed "
            f"directions (Brignell et al. 2006). Right-minus-left differences were smoothed by {fwhm:g} mm FWHM "
            "along the template's surface.",
            references.RADII,
        ),
    )
