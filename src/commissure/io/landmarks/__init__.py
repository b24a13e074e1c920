"""Landmarks, as morphometric programs and 3D Slicer save them."""
