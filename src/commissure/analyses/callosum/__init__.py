"""The corpus callosum's outline, thickness and shape."""
