"""Where grey matter is asymmetric: voxel by voxel, and region by region."""
