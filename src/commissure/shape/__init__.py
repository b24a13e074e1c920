"""Statistical shape analysis of landmarks and outlines (Brignell 2007, chapters 1 to 3; Bookstein 1997)."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
