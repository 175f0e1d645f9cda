"""The regression of a target against the strangers that were in view with it."""

import numpy as np
import pytest

from kcf_ros.tracking.appearance.gallery import Gallery


def unit(rows):
    return (rows / np.linalg.norm(rows, axis=-1, keepdims=True)).astype(np.float32)


def test_what_everyone_wears_counts_for_little():
    uniform, scarf, hat, cap = np.eye(4)
    own, stranger, newcomer = (unit(2 * uniform + mark) for mark in (scarf, hat, cap))
    gallery = Gallery(own)
    for second in range(5):
        gallery.learn(own, stranger[None], second)
    # By likeness alone, all three would be about as good.
    tried = np.array([unit(0.9 * uniform + scarf), stranger, newcomer])
    values, nearest = gallery.judge(tried)
    assert nearest[0] - nearest[1] < 0.15
    assert values[0] > 0.8 and values[1] < 0.15 and values[2] < 0.5


def test_an_unlike_view_outlasts_any_number_of_like_ones():
    random = np.random.default_rng(0)
    first, back, front = unit(random.normal(size=(3, 200)))
    gallery = Gallery(first)
    gallery.learn(back, np.zeros((0, 200), np.float32), 0)
    for second in range(1, 200):
        view = unit(front + random.normal(0, 0.02, 200))
        gallery.learn(view, unit(random.normal(size=(3, 200))), second)
    assert gallery.judge(np.array([first, back]))[1] == pytest.approx(1, abs=1e-4)
    assert len(gallery._samples) < 70
