"""Descriptors are made and compared in small batches."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from stage import Stage

from kcf_ros.tracking.appearance.descriptors import compare, describe
from kcf_ros.tracking.frames import Frame, Levels

FRAME = Frame(Stage().frame(), Levels(0, 255))


@given(st.integers(1, 60), st.integers(1, 20))
def test_batches_give_what_each_box_gives_alone(count, known):
    boxes = np.random.default_rng(count).uniform(20, 200, (count, 4))
    together, alone = describe(FRAME, boxes), [describe(FRAME, box[None])[0] for box in boxes]
    np.testing.assert_allclose(together, alone, atol=1e-6)
    products = np.array(alone[:known]) @ together.T
    np.testing.assert_allclose(compare(alone[:known], together), products, atol=1e-5)
