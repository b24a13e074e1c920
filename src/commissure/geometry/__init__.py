"""Volumes, rigid motions and splines in RAS+ millimetres."""
