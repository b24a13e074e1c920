import numpy as np
import pytest
from nilearn.glm.first_level import compute_regressor
from nilearn.signal import create_cosine_drift
from scipy import ndimage

from commissure.func.design import Trials
from commissure.func.filters import drift_basis, smooth, without
from commissure.func.response import canonical, measure, trial_regressors


@pytest.mark.parametrize("duration", [0, 0.5, 16])
def test_canonical_regressor_is_nilearns(duration):
    onsets, times = np.array([3.3, 21.0, 26.7, 80.1]), 1 + 2.0 * np.arange(60)
    ours = trial_regressors(canonical(), Trials(onsets, np.full(4, duration), np.full(4, "a")), times)
    theirs = compute_regressor([onsets, np.full(4, duration), np.ones(4)], "spm", times)[0][:, 0]
    assert np.corrcoef(ours.sum(axis=1), theirs)[0, 1] > 0.999


def test_measures_of_a_known_curve():
    times = np.arange(0, 40, 0.1)
    curve = 3 * np.exp(-((times - 7) ** 2) / 8) - 0.5 * np.exp(-((times - 25) ** 2) / 8)
    found = measure(np.array([curve, -np.abs(curve)]), times)
    np.testing.assert_allclose([one[0] for one in vars(found).values()], [3, 7, 4.7096, 0.5], atol=1e-3)
    assert np.isnan([found.latency[1], found.width[1]]).all()


def test_drift_cosines_are_nilearns():
    theirs = create_cosine_drift(1 / 128, 2.0 * np.arange(150))
    assert drift_basis(150, 2, 128).shape == theirs.shape
    np.testing.assert_allclose(without(theirs, drift_basis(150, 2, 128)), 0, atol=1e-10)


def test_smoothing_is_scipys_within_the_mask():
    random = np.random.default_rng(0)
    image, mask, fwhm = (
        random.normal(size=(12, 10, 8)),
        random.random((12, 10, 8)) < 0.7,
        np.array([1.5, 2, 0.9]),
    )

    def blur(volume):
        return ndimage.gaussian_filter(volume, fwhm / 2.35482, mode="constant", truncate=6)

    expected = blur(image * mask) / blur(mask.astype(float))
    np.testing.assert_allclose(smooth(image[mask][None], mask, fwhm)[0], expected[mask], atol=1e-4)
