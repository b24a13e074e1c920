import numpy as np

from commissure.analyses.hrf.packing import pack, unpack


def test_rounding_is_far_below_the_noise_whatever_the_drift_and_scale():
    noise = np.random.default_rng(0).normal(size=(400, 60)) * np.geomspace(1e-3, 100, 60)
    series = noise + np.linspace(-20, 20, 400)[:, None] * noise.std(axis=0)
    errors = unpack("x", pack("x", series.astype(np.float32))) - series
    assert (errors.var(axis=0) < 1.3e-4 * noise.var(axis=0)).all()


def test_a_value_takes_about_a_byte():
    series = np.random.default_rng(0).normal(size=(200, 500)).astype(np.float32)
    assert sum(array.nbytes for array in pack("x", series).values()) < 1.05 * series.size


def test_flat_spiked_and_empty_series_come_back():
    series = np.zeros((50, 4), np.float32)
    series[:, 1], series[20, 2], series[:, 3] = -7, 300, np.linspace(99, 100, 50)
    back = unpack("x", pack("x", series))
    assert back.dtype == np.float32
    np.testing.assert_allclose(back, series, rtol=2e-3)
    assert unpack("x", pack("x", series[:0])).shape == (0, 4)


def test_half_precision_of_earlier_releases_is_read():
    assert unpack("x", {"x": np.ones((3, 2), np.float16)}).dtype == np.float32
