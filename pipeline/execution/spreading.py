"""Spreads a quick job over the cores. This process takes a share too, and redoes any share that a worker loses."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from functools import partial
from itertools import pairwise, zip_longest
from typing import TypeVar

from ...base.errors import GmshUnavailableError
from .runner import TIMEOUT
from .workers import LostCaseError, Worker, pickle_task, unpickle_result, usable_cores

Item = TypeVar("Item")
Answer = TypeVar("Answer")


def in_shares(
    job: Callable[[Sequence[Item]], list[Answer]], items: Sequence[Item], least_share: int
) -> Iterator[Answer]:
    """The job's answers, in the order of the items. A share smaller than `least_share` is not worth a worker."""
    count = max(min(usable_cores(), len(items) // least_share), 1)
    ends = [len(items) * number // count for number in range(count + 1)]
    first, *others = (partial(job, items[start:end]) for start, end in pairwise(ends))
    with ExitStack() as stack:
        # The workers are started before any thread, so that they can be forks, and are stopped first on the way out.
        threads = stack.enter_context(ThreadPoolExecutor(count))
        workers = [stack.enter_context(closing(Worker())) for _ in others]
        replies = []
        with suppress(LostCaseError):  # a plug-in may hold something that cannot be sent
            for worker, share in zip(workers, others, strict=True):
                replies.append(threads.submit(worker.solve, pickle_task(share), TIMEOUT))
        yield from first()
        for share, reply in zip_longest(others, replies):
            try:
                answers = unpickle_result(reply.result()) if reply else share()
            except (LostCaseError, GmshUnavailableError):
                answers = share()
            yield from answers
