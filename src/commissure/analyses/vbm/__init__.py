"""Voxel- and deformation-based morphometry."""
