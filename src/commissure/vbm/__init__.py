"""Voxel-based morphometry. It is offered through the workflow alone."""
