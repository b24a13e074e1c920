"""Task fMRI: the haemodynamic response, contrasts and single trials."""
