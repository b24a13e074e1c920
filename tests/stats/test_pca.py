import numpy as np
from numpy.testing import assert_allclose

from commissure.stats import principal_components


def test_components_rebuild_the_data_and_keep_their_signs():
    data = np.random.default_rng(0).normal(size=(6, 20))
    found = principal_components(data)
    assert found.names == ["PC1", "PC2", "PC3", "PC4", "PC5"]
    assert_allclose(found.mean + found.scores @ found.loadings, data)
    assert_allclose(found.variance, np.linalg.eigvalsh(np.cov(data.T))[:-6:-1])
    assert_allclose(principal_components(-data[::-1], 3).loadings, found.loadings[:3])


def test_one_subject_has_no_components():
    assert principal_components(np.ones((1, 9))).scores.shape == (1, 0)
