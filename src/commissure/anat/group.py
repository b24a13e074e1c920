"""The group's tests of asymmetry curves and midplane displacements. Each row of the data is one person."""

from itertools import combinations

import numpy as np
import pandas as pd

from commissure.stats.design import INTERCEPT, Design, Hypothesis, build_design
from commissure.stats.linear import fit_linear
from commissure.stats.permutation import permutation_test
from commissure.stats.ranks import mann_whitney
from commissure.stats.tidy import default_hypotheses, model_table

MEAN = "mean"
_MOST_LEVELS = 4


def model_scores(design: Design | None, scores: pd.DataFrame, centred: list[str]) -> pd.DataFrame:
    """Linear models of each column, adjusted for their number, and one-sample tests of those in `centred`.

    The one-sample rows have the term "mean", and take everyone, whatever covariates they lack.
    """
    tables = [model_table(design, scores)] if design and len(scores.columns) else []
    if centred:
        tables.append(model_table(mean_design(scores.index), scores[centred], hypotheses={MEAN: INTERCEPT}))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def mean_design(people: pd.Index) -> Design:
    return build_design("1", pd.DataFrame(index=people))


def pointwise_tests(
    design: Design | None, values: pd.DataFrame, *, ranks: bool, permutations: int, seed: int
) -> pd.DataFrame:
    """Tests at each column of `values`, with family-wise p over the columns, term by term.

    They are the one-sample t test, t or F for each term of the design, and with `ranks` Mann-Whitney's
    between the levels of each factor. `point` is the column's position.
    """
    data = values.to_numpy(float)
    tests = [_linear(mean_design(values.index), data, MEAN, INTERCEPT, permutations, seed)]
    if design:
        for term, hypothesis in default_hypotheses(design).items():
            if term != INTERCEPT:
                tests.append(_linear(design, data[design.rows], term, hypothesis, permutations, seed))
        if ranks:
            tests += _ranked(design, data[design.rows], permutations, seed)
    table = pd.concat(
        [pd.DataFrame(test).rename_axis("point").reset_index() for test in tests], ignore_index=True
    )
    columns = ["point", "term", "test", "n", "estimate", "se", "statistic", "df", "p", "p_fwe"]
    return table.reindex(columns=columns)


def factors(design: Design) -> dict[str, pd.Series]:
    """The design's factors that are plain columns with few levels, as categoricals of its people."""
    few = [name for name, levels in design.levels.items() if len(levels) <= _MOST_LEVELS]
    return {name: design.factor(name) for name in few if name in design.covariates}


def _linear(
    design: Design, data: np.ndarray, term: str, hypothesis: Hypothesis, permutations: int, seed: int
) -> dict:
    fit = fit_linear(design, data)
    corrected = permutation_test(design, data, hypothesis, permutations=permutations, seed=seed).p_fwe
    common = {"term": term, "n": len(data), "df": design.df, "p_fwe": corrected}
    if not design.is_signed(hypothesis):
        joint = fit.f_test(hypothesis)
        return common | {"test": "F", "statistic": joint.f, "p": joint.p}
    test = fit.t_test(hypothesis)
    return common | {"test": "t", "estimate": test.estimate, "se": test.se, "statistic": test.t, "p": test.p}


def _ranked(design: Design, data: np.ndarray, permutations: int, seed: int) -> list[dict]:
    tests = []
    for name, levels in factors(design).items():
        for reference, level in combinations(levels.cat.categories, 2):
            both = levels.isin([reference, level]).to_numpy()
            test = mann_whitney(
                data[both], (levels == level).to_numpy()[both], permutations=permutations, seed=seed
            )
            term = f"{name}[{level}]"
            term += "" if reference == levels.cat.categories[0] else f" - {name}[{reference}]"
            common = {"term": term, "test": "mann_whitney", "n": both.sum(), "estimate": test.rank_biserial}
            tests.append(common | {"statistic": test.z, "p": test.p, "p_fwe": test.p_fwe})
    return tests
