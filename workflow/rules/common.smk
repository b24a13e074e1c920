# Functions for the rules.


def hrf_settings(*keys, also=()):
    return study.uses("input", *also, *(f"hrf.{key}" for key in keys))
