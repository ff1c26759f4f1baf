"""Spreads a quick job over the cores. This process takes a share too, and redoes any share that a worker loses."""

import pickle
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from functools import partial
from itertools import pairwise
from typing import TypeVar

import cloudpickle

from .runner import TIMEOUT
from .workers import LostCaseError, Worker, usable_cores

Item = TypeVar("Item")
Answer = TypeVar("Answer")


def in_shares(
    job: Callable[[Sequence[Item]], list[Answer]], items: Sequence[Item], least_share: int
) -> Iterator[Answer]:
    """The job's answers, in the order of the items. A share smaller than `least_share` is not worth a worker."""
    count = max(min(usable_cores(), len(items) // least_share), 1)
    ends = [len(items) * number // count for number in range(count + 1)]
    own, *others = (partial(job, items[start:end]) for start, end in pairwise(ends))
    with ExitStack() as stack:
        # The workers are started before any thread, so that they can be forks, and are stopped first on the way out.
        threads = stack.enter_context(ThreadPoolExecutor(count))
        workers = [stack.enter_context(closing(Worker())) for _ in others]
        replies = [threads.submit(_ask, *pair) for pair in zip(workers, map(_pickled, others), strict=True)]
        yield from own()
        for reply, share in zip(replies, others, strict=True):
            answers = reply.result()
            yield from answers if isinstance(answers, list) else share()


def _pickled(share: Callable[[], object]) -> bytes | None:
    try:
        return cloudpickle.dumps(share)
    except (pickle.PicklingError, TypeError):  # a plug-in may hold something that cannot be sent
        return None


def _ask(worker: Worker, share: bytes | None) -> object:
    try:
        return share and pickle.loads(worker.solve(share, TIMEOUT))
    except LostCaseError:
        return None
