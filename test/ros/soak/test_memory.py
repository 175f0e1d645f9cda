import numpy as np
import pytest

from kcf_ros.ros.soak.__main__ import MAX_GROWTH
from kcf_ros.ros.soak.memory import growth


def scatter(cycles, seed):
    return 240 + np.random.default_rng(seed).uniform(0, 15, cycles)


@pytest.mark.parametrize("cycles", [10, 100, 1000])
def test_scatter_and_a_spike_show_no_trend(cycles):
    for seed in range(5):
        readings = scatter(cycles, seed)
        readings[-1] += 100
        assert growth(readings).least < MAX_GROWTH


@pytest.mark.parametrize(("cycles", "leak"), [(100, 15), (1000, 8)])
def test_a_leak_shows_through_the_scatter(cycles, leak):
    trend = growth(scatter(cycles, 0) + np.linspace(0, leak, cycles))
    assert MAX_GROWTH < trend.least < leak < trend.most
