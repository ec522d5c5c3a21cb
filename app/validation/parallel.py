"""Spread a measurement over the cores."""

import multiprocessing
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

from app.prnu.compute.threads import set_thread_count, usable_cores

Item = TypeVar("Item")
Result = TypeVar("Result")
_inherited: dict[str, Any] = {}


def spread(work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """Yield ``work(item)`` for each item, in order.

    Forked processes share the fingerprints without copying them. Elsewhere than on Linux, items go
    one at a time, each on all cores.
    """
    if sys.platform != "linux" or usable_cores() == 1:
        yield from map(work, items)
        return
    _inherited.update(work=work, items=items)
    pool = ProcessPoolExecutor(
        usable_cores(), multiprocessing.get_context("fork"), set_thread_count, (1,)
    )
    try:
        yield from pool.map(_run, range(len(items)))
    finally:
        pool.shutdown(cancel_futures=True)
        _inherited.clear()


def _run(index: int) -> Any:
    return _inherited["work"](_inherited["items"][index])
