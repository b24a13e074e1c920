"""Haemodynamic responses in fMRI runs, and how they vary from trial to trial."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
