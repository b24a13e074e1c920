"""The group's tests of asymmetry curves and midplane displacements.

Values have a row for each row of the table that the designs were built from. `mean` is the design of the
one-sample tests; by default each row is an independent person.
"""

from itertools import combinations

import numpy as np
import pandas as pd

from commissure.errors import InputError
from commissure.stats.design import INTERCEPT, Design, Hypothesis, build_design
from commissure.stats.effects import TTest
from commissure.stats.permutation import permutation_test
from commissure.stats.ranks import mann_whitney, robust_rank_test
from commissure.stats.tidy import default_hypotheses, model_table

MEAN = "mean"
_MOST_LEVELS = 4  # of a factor whose levels are drawn, and compared in pairs


def model_scores(
    design: Design | None, scores: pd.DataFrame, centred: list[str], mean: Design | None = None
) -> pd.DataFrame:
    """Linear models of each column, adjusted for their number, and one-sample tests of those in `centred`.

    The one-sample rows have the term "mean", and take everyone, whatever covariates they lack.
    """
    tables = [model_table(design, design.gather_table(scores))] if design and len(scores.columns) else []
    if centred:
        mean = mean or mean_design(scores.index)
        tables.append(model_table(mean, mean.gather_table(scores[centred]), hypotheses={MEAN: INTERCEPT}))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def mean_design(people: pd.Index) -> Design:
    return build_design("1", pd.DataFrame(index=people))


def pointwise_tests(
    design: Design | None,
    values: pd.DataFrame,
    *,
    ranks: bool,
    permutations: int,
    seed: int,
    mean: Design | None = None,
) -> pd.DataFrame:
    """Tests at each column of `values`, with family-wise p over the columns, term by term.

    They are the one-sample t test, t or F for each term of the design, and with `ranks` a rank test
    between the levels of each factor. `point` is the column's position.
    """
    data, mean = values.to_numpy(float), mean or mean_design(values.index)
    tests = _linear(mean, mean.gather(data), MEAN, INTERCEPT, permutations, seed)
    if design:
        own = design.gather(data)
        for term, hypothesis in default_hypotheses(design).items():
            if term != INTERCEPT:
                tests += _linear(design, own, term, hypothesis, permutations, seed)
        if ranks:
            tests += _ranked(design, own, permutations, seed)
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
) -> list[dict]:
    try:
        found = permutation_test(design, data, hypothesis, permutations=permutations, seed=seed)
    except InputError:  # a term of more levels than its clusters can carry
        return []
    assert found.test is not None
    row = {"term": term, "test": "F", "n": len(data), "df": found.test.df}
    if isinstance(found.test, TTest):
        row |= {"test": "t", "estimate": found.test.estimate, "se": found.test.se}
    return [row | {"statistic": found.statistic, "p": found.p, "p_fwe": found.p_fwe}]


def _ranked(design: Design, data: np.ndarray, permutations: int, seed: int) -> list[dict]:
    tests = []
    for name, levels in factors(design).items():
        for reference, level in combinations(levels.cat.categories, 2):
            both = levels.isin([reference, level]).to_numpy()
            chosen = (levels == level).to_numpy()[both]
            try:
                if design.is_textbook:
                    test = mann_whitney(data[both], chosen, permutations=permutations, seed=seed)
                else:
                    clusters = design.clusters[both]
                    test = robust_rank_test(
                        data[both], chosen, clusters, permutations=permutations, seed=seed
                    )
            except InputError:  # two levels with too few people between them
                continue
            term = f"{name}[{level}]"
            term += "" if reference == levels.cat.categories[0] else f" - {name}[{reference}]"
            common = {"term": term, "test": "mann_whitney", "n": both.sum(), "estimate": test.rank_biserial}
            tests.append(common | {"statistic": test.z, "p": test.p, "p_fwe": test.p_fwe})
    return tests
