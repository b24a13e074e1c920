"""Brain asymmetry, haemodynamic responses and shape analysis from MRI scans."""

__version__ = "0.1.0"
