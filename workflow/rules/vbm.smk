# Voxel-based morphometry.
