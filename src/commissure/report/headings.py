"""The headings of a page's tables, in words. The files keep the columns' names."""

import re

_WORDS = {
    "above": "passing above zero",
    "below": "passing below zero",
    "d_lower": "d, 95% from",
    "d_upper": "d, 95% to",
    "df_effect": "df of the effect",
    "ess": "effective sample size",
    "f": "F",
    "fwhm_mm": "smoothness (mm FWHM)",
    "lower": "95% from",
    "p_adjusted": "adjusted p",
    "p_cluster": "cluster p",
    "p_family": "p adjusted for all",
    "p_fdr": "FDR p",
    "p_fwe": "family-wise p",
    "p_permutation": "permutation p",
    "p_rft": "random-field p",
    "p_tfce": "TFCE p",
    "participant_id": "person",
    "rhat": "R-hat",
    "sd": "SD",
    "se": "standard error",
    "upper": "95% to",
}
_UNITS = {"mm": "mm", "mm2": "mm²", "mm3": "mm³", "ml": "ml", "deg": "°", "s": "s", "percent": "%"}


def heading(column: object) -> str:
    name = str(column)
    if name in _WORDS:
        return _WORDS[name]
    if name.startswith("least_"):
        return f"least {heading(name.removeprefix('least_'))}"
    if not re.fullmatch(r"[a-z0-9]+(_[a-z0-9]+)+", name):
        return name
    *words, last = name.split("_")
    return " ".join([*words, f"({_UNITS[last]})" if last in _UNITS else last])
