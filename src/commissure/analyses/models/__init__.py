"""Covariates, and the group engine's tables and maps, for `commissure glm` and for every analysis."""
