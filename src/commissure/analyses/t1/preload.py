"""What the jobs of every T1 scan import, for the process that they are forked from."""

# ruff: noqa: F401
import numpy.ma
import PIL.PngImagePlugin

import commissure.analyses.t1.pictures
import commissure.analyses.t1.poses
import commissure.analyses.t1.steps
import commissure.analyses.t1.stored
import commissure.anat.aligned
import commissure.report.charts
from commissure.compiled import load_kernels
from commissure.report.pages import load_subject_page

load_kernels()
load_subject_page()
