"""Plans every case of a study without solving any, on all cores if there are many."""

import pickle
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import cloudpickle

from ...geometries.errors import StudyError
from ...geometries.notes import Note
from ..analysis.plan import plan_case
from ..study.study import Case
from .runner import TIMEOUT
from .workers import LostCaseError, Worker, usable_cores

# Fewer cases than this are planned sooner than a worker starts.
_LEAST_CASES_PER_WORKER = 250


@dataclass(frozen=True)
class Checked:
    notes: list[Note]
    """Each comes once, in the order of the cases."""
    refusals: dict[str, str]
    """Why a case cannot be built, under its name."""


def check_cases(cases: Sequence[Case], stop_at_refusal: bool) -> Checked:
    count = min(usable_cores(), len(cases) // _LEAST_CASES_PER_WORKER)
    if count < 2:
        return _check_here(cases, stop_at_refusal)
    ends = [len(cases) * number // count for number in range(count + 1)]
    shares = [cases[start:end] for start, end in pairwise(ends)]
    with ExitStack() as stack:
        # The workers are started before any thread, so that they can be forks, and are stopped first on the way out.
        threads = stack.enter_context(ThreadPoolExecutor(count - 1))
        workers = [stack.enter_context(closing(Worker())) for _ in shares[1:]]
        replies = [
            threads.submit(_check_in, worker, share, stop_at_refusal)
            for worker, share in zip(workers, shares[1:], strict=True)
        ]
        parts = [_check_here(shares[0], stop_at_refusal)]
        for reply, share in zip(replies, shares[1:], strict=True):
            if stop_at_refusal and parts[-1].refusals:
                break
            parts.append(reply.result() or _check_here(share, stop_at_refusal))
    notes = dict.fromkeys(note for part in parts for note in part.notes)
    return Checked(list(notes), {name: reason for part in parts for name, reason in part.refusals.items()})


def _check_in(worker: Worker, cases: Sequence[Case], stop_at_refusal: bool) -> Checked | None:
    """None if the worker gives no answer. The command then checks these cases itself."""
    try:
        job = cloudpickle.dumps(partial(_check_here, cases, stop_at_refusal))
        reply = pickle.loads(worker.solve(job, TIMEOUT))
    except (LostCaseError, pickle.PicklingError, TypeError):
        return None
    return reply if isinstance(reply, Checked) else None


def _check_here(cases: Sequence[Case], stop_at_refusal: bool) -> Checked:
    notes: dict[Note, None] = {}
    refusals = {}
    for case in cases:
        try:
            notes.update(dict.fromkeys(plan_case(case).notes))
        except StudyError as error:
            refusals[case.name] = str(error)
            if stop_at_refusal:
                break
    return Checked(list(notes), refusals)
