"""Landmark shapes, for `commissure shape` and for the callosum."""
