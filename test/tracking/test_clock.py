import pytest

from kcf_ros.tracking.clock import Clock


def readings(stamps):
    clock, found = Clock(), []
    for stamp in stamps:
        clock.advance(stamp)
        found.append((clock.time, clock.step, clock.step / clock.usual_step))
    return found


@pytest.mark.parametrize("origin", [0, 1000, 1_700_000_000.1])
@pytest.mark.parametrize("rate", [7, 14, 25, 30000 / 1001, 30, 240])
def test_neither_the_origin_nor_whole_nanoseconds_change_a_reading(rate, origin):
    rounded = [origin + round(index * 1e9 / rate) / 1e9 for index in range(500)]
    assert readings(rounded) == readings(index / rate for index in range(500))


def test_the_time_does_not_drift_from_the_stamps():
    (first, *_), *_, (last, *_) = readings(index / 7 for index in range(7001))
    assert last - first == pytest.approx(1000, abs=1e-6)
