"""Columns' names as words with units. The files keep the names."""

import re

_WORDS = {
    "active_share": "share of voxels active",
    "aic": "AIC",
    "above": "passing above zero",
    "below": "passing below zero",
    "d_lower": "d, 95% from",
    "d_upper": "d, 95% to",
    "df_effect": "df of the effect",
    "ess": "effective sample size",
    "eta2_lower": "η², 95% from",
    "eta2_upper": "η², 95% to",
    "f": "F",
    "fwhm_mm": "smoothness (mm FWHM)",
    "lower": "95% from",
    "p_adjusted": "adjusted p",
    "p_cluster": "cluster p",
    "p_corrected": "corrected p",
    "p_family": "p adjusted for all",
    "p_fdr": "FDR p",
    "p_fwe": "family-wise p",
    "p_permutation": "permutation p",
    "p_rft": "random-field p",
    "p_table": "tabulated p",
    "p_tfce": "TFCE p",
    "p_without": "p without the flagged",
    "partial_eta2": "partial η²",
    "participant_id": "person",
    "peak_stat": "peak z",
    "procrustes_variance": "Procrustes variance",
    "r2": "R²",
    "rhat": "R-hat",
    "sd": "SD",
    "se": "standard error",
    "ss": "sum of squares",
    "torque_curved": "torque score, curved midplane",
    "torque_flat": "torque score, flat midplane",
    "upper": "95% to",
}
_UNITS = {"mm": "mm", "mm2": "mm²", "mm3": "mm³", "ml": "ml", "deg": "°", "s": "s", "percent": "%"}
_CAMEL = re.compile(r"\b[a-z]{2,}([A-Z][a-z]+)+\b")


def heading(column: object) -> str:
    """Of one of our own columns."""
    name = str(column)
    if name in _WORDS:
        return _WORDS[name]
    if name.startswith("least_"):
        return f"least {heading(name.removeprefix('least_'))}"
    stem, _, bound = name.rpartition("_")
    if stem and bound in ("lower", "upper"):
        return f"{heading(stem)}, {_WORDS[bound]}"
    return with_unit(*readable(name))


def readable(name: str) -> tuple[str, str]:
    """The words of a name such as `left_cerebrum_ml` or `reactionTime`, and its unit if it ends in one."""
    stem, _, last = name.rpartition("_")
    words, unit = (stem, _UNITS[last]) if stem and last in _UNITS else (name, "")
    return spaced(words), unit


def spaced(name: str) -> str:
    """With spaces between its words. Names such as pH and HbA1c stay whole."""
    name = re.sub(r"(?<=\w)\[([^][]*)\]", r" \1", name).replace("_", " ")
    return _CAMEL.sub(lambda found: re.sub("(?=[A-Z])", " ", found[0]).lower(), name).strip() or name


def with_unit(words: str, unit: str) -> str:
    return f"{words} ({unit})" if unit else words
