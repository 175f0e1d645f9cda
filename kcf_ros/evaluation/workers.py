"""Worker processes, each held to one thread."""

from __future__ import annotations

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import TypeVar

import cv2
from tqdm import tqdm

Outcome = TypeVar("Outcome")

# BLAS reads these as NumPy loads, which is why even a single job gets a new process.
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def core_count() -> int:
    """Return how many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_tasks(
    tasks: Mapping[str, Callable[[], Outcome]], jobs: int, unit: str
) -> dict[str, Outcome]:
    """Return each task's outcome by its name, showing progress on a terminal."""
    others = set(multiprocessing.active_children())
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(min(jobs, len(tasks)), context, cv2.setNumThreads, (1,)) as pool:
        try:
            with _inherited_by_workers():
                futures = {name: pool.submit(task) for name, task in tasks.items()}
            finished = as_completed(futures.values())
            for future in tqdm(finished, total=len(tasks), unit=unit, leave=False, disable=None):
                future.result()
        except BrokenProcessPool as error:
            raise ChildProcessError(
                "A worker died: it ran out of memory, or one of OpenCV's trackers crashed."
            ) from error
        except BaseException:
            # Leaving the pool would otherwise wait for the tasks under way.
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            # In older Pythons, a task still on its way to a dead worker blocks the pool for ever.
            pool._call_queue._reader.close()  # type: ignore[attr-defined]
            raise
    return {name: future.result() for name, future in futures.items()}


@contextmanager
def _inherited_by_workers() -> Iterator[None]:
    """Workers started within use one thread, and leave Ctrl-C to their parent."""
    before = {name: os.environ[name] for name in _THREAD_VARIABLES if name in os.environ}
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        for name in _THREAD_VARIABLES:
            del os.environ[name]
        os.environ.update(before)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
