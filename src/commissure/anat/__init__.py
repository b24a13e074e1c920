"""Brain extraction, AC-PC registration and asymmetry of T1 scans."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
