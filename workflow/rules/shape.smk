# The corpus callosum.
