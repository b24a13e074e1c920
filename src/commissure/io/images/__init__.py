"""Volumes and surfaces."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach(__name__, [], {"volumes": ["read_volume", "write_volume"]})
