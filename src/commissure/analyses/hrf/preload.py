"""What the jobs of every BOLD run import, for the process that they are forked from."""

# ruff: noqa: F401
import commissure.analyses.hrf.inputs
import commissure.func.realignment
import commissure.func.trial_model
import commissure.io.images.bold
import commissure.io.tables.events
import commissure.report.pages
import commissure.report.slices
