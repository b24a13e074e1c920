# The group's asymmetry.
