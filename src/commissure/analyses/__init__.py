"""One folder an analysis, from its inputs to its findings. `catalogue` lists them."""
