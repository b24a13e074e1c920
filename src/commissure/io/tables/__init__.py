"""Tables, as people and spreadsheets save them."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach(__name__, [], {"frames": ["read_table"]})
