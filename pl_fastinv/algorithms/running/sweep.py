"""A sweep goes through independent points, here or on an executor, and loses no finished one."""

import pickle
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from typing import Any

from .duration import bar
from .rounds import Points, Sweep


def sweep(
    compute: Callable[[Any], Any], asked: Sweep, salvage: Callable[[Points, Any], None]
) -> None:
    """Store ``compute(job)`` for each job of a sweep. ``salvage`` takes a worker's error."""
    jobs, executor = asked.jobs, asked.executor
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}; for "
            "Dask, pass client.get_executor()."
        )
    if isinstance(executor, ProcessPoolExecutor) and jobs:
        _require_picklable(next(iter(jobs.values())))
    with bar(sum(map(len, jobs)), "point", asked.progress and len(jobs) > 1) as shown:

        def keep(points: Points, value: Any) -> None:
            asked.store(points, value)
            shown.update(len(points))

        if executor is None:
            for points in list(jobs):  # a job is dropped when done, with all that it built
                keep(points, compute(jobs.pop(points)))
        else:
            _spread(executor, compute, jobs, keep, salvage)


def _require_picklable(job: Any) -> None:
    """Refuse a job that cannot be sent to another process."""
    try:
        pickle.dumps(job)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise TypeError(
            f"executor needs to pickle the device and the operators, and cannot ({error}). Pass "
            "the device by name, use threads, or leave executor out."
        ) from None


def _spread(
    executor: Executor,
    compute: Callable[[Any], Any],
    jobs: dict[Points, Any],
    keep: Callable[[Points, Any], None],
    salvage: Callable[[Points, Any], None],
) -> None:
    """Run the jobs on an executor. Keep every one that finishes, and then raise any failure."""
    futures = {}
    try:
        for index, job in jobs.items():
            futures[executor.submit(compute, job)] = index
        for future in as_completed(list(futures)):
            if future.exception() is None:
                keep(futures[future], future.result())
                del futures[future]
    finally:
        for future, index in futures.items():
            has_finished = not future.cancel() and future.done()
            if has_finished and future.exception() is None:
                keep(index, future.result())
            elif has_finished:
                salvage(index, future.exception())
    for future in futures:  # those that failed, after all the others have had their turn
        future.result()
