from .volume import Volume as Volume
