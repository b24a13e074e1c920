"""What the jobs of every BOLD run import, for the process that they are forked from."""

# ruff: noqa: F401
import commissure.analyses.hrf.inputs
import commissure.analyses.hrf.person_findings
import commissure.analyses.hrf.realignment
import commissure.analyses.hrf.response
import commissure.analyses.hrf.trial_findings
import commissure.io.tables.events
from commissure.compiled import load_kernels
from commissure.report.pages import load_subject_page

load_kernels()
load_subject_page()
