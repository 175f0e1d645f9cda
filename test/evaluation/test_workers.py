from functools import partial

import pytest

from kcf_ros.evaluation.workers import run_tasks


def test_a_failure_is_raised_while_large_tasks_are_still_waiting():
    tasks = {str(index): partial(int, "x" * 10**6) for index in range(8)}
    with pytest.raises(ValueError, match="invalid literal"):
        run_tasks(tasks, 1, "task")
