"""Everyone's right-minus-left radii, as maps on the template's surface."""

from collections.abc import Sequence

import numpy as np

from commissure.analyses.surface import outputs as names
from commissure.anat.radii import TEMPLATE_POSE, brain_radii, radial_asymmetry, rays
from commissure.geometry.envelope import Net
from commissure.geometry.mesh import Mesh
from commissure.io.images.maps import SurfaceMaps
from commissure.io.images.surfaces import read_vertex_data
from commissure.io.images.template import read_icbm152
from commissure.pipeline.receipts import Receipt
from commissure.stats.domains import Vertices


def template_surface() -> Mesh:
    """Where the rays leave the template's tissue, in MNI millimetres. Its main sulci show."""
    grey, white = read_icbm152("gm"), read_icbm152("wm")
    radii = brain_radii(grey.with_data(grey.data + white.data > 0.5), TEMPLATE_POSE)
    return Mesh(rays().points(Net(rays().faces).smooth(radii, 1), TEMPLATE_POSE), rays().faces)


def asymmetry_maps(scans: Sequence[Receipt], mesh: Mesh, fwhm: float) -> SurfaceMaps:
    """On the right half of `mesh`, and smoothed within it."""
    values = np.array(
        [radial_asymmetry(read_vertex_data(scan.path(names.RADII))) for scan in scans], np.float32
    )
    domain = Vertices(rays().compared, mesh)
    if fwhm:
        domain.smooth(values, fwhm)
    return SurfaceMaps([scan.source.stem for scan in scans], values, domain, {"": mesh})
