"""Slice volumes, asymmetry curves and torque."""
