"""Where the brain's envelope is asymmetric."""
