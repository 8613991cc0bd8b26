"""The pool whose tasks run on the workers of a Dask cluster."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any, NamedTuple

import dask
from dask.base import annotate
from dask.delayed import Delayed, delayed
from distributed import KilledWorker, as_completed

from folty._execute.bins import Combine, packed, unpacked
from folty._execute.tiled.pool import (
    MOST_TASK_EDGES,
    TASK_BYTES_PER_EDGE,
    Call,
    Parcels,
    Pool,
)
from folty._model.errors import FoltyError, LimitError
from folty._runtime.context import Run, tuning, using
from folty._runtime.progress import progress

_MIB = 2**20
# What a process takes once Dask, Polars and Numba are loaded.
IDLE_BYTES = 350 * _MIB
# In one step of a large exchange, a task sends to at most this many others.
FAN_OUT = 32

Mail = dict[int, bytes]  # packed rows, by their bin


class _Slot(NamedTuple):
    """Stands in a call for a value that Dask holds."""

    number: int


class _Opaque:
    """Dask would take dataclasses and lists apart in search of tasks."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _made(value: Any, held: Sequence[Any]) -> Any:
    if isinstance(value, Call):
        return value.work(*(_made(argument, held) for argument in value.arguments))
    return held[value.number] if isinstance(value, _Slot) else value


def _run_task(task: _Opaque, *held: Any) -> Any:
    call, task_bytes, numbers = task.value
    with using(Run(threads=1, quiet=True, task_bytes=task_bytes, tuning=numbers)):
        return _made(call, held)


def _lazy(work: Callable[..., Any], name: str, *arguments: Any) -> Any:
    return delayed(work)(*arguments, dask_key_name=f"{name.strip('_')}-{os.urandom(16).hex()}")


def _handed_over(value: _Opaque) -> Any:
    """A worker keeps a task's arguments, which would be a second copy once the result has been on disk."""
    return vars(value).pop("value")


def _mail(parcels: Parcels) -> Mail:
    return _merged(*({number: packed(rows)} for number, rows in parcels))


def _merged(*mails: Mail) -> Mail:
    found = defaultdict(list)
    for mail in mails:
        for number, data in mail.items():
            found[number].append(data)
    return {number: b"".join(some) for number, some in found.items()}


def _picked(mail: Mail, begin: int, end: int) -> Mail:
    return {number: data for number, data in mail.items() if begin <= number < end}


def _opened(*mails: Mail) -> Any:
    return unpacked(*(data for mail in mails for data in mail.values()))


def _sacks(mails: list[Any]) -> list[Any]:
    return [_lazy(_merged, "sack", *mails[at : at + FAN_OUT]) for at in range(0, len(mails), FAN_OUT)]


class Workers(Pool):
    def __init__(self, client: Any, client_bytes: int | None = None) -> None:
        self.client, self.client_bytes = client, client_bytes
        try:
            client.wait_for_workers(1, timeout=30)
        except TimeoutError:
            raise FoltyError("the scheduler has no workers: start some with `dask worker ADDRESS`") from None
        workers = client.scheduler_info(n_workers=-1)["workers"].values()
        limits = (((w["memory_limit"] or 4096 * _MIB) - IDLE_BYTES) // w["nthreads"] for w in workers)
        self.width, self.task_bytes = sum(w["nthreads"] for w in workers), max(min(limits), 64 * _MIB)
        fitting = min(self.task_bytes // TASK_BYTES_PER_EDGE, MOST_TASK_EDGES)
        self.task_edges = int(dask.config.get("folty.task-edges", fitting))

    def _task(self, call: Call) -> Any:
        slots: dict[str, _Slot] = {}
        held: list[Any] = []

        def with_slots(value: Any) -> Any:
            if isinstance(value, Call):
                return Call(value.work, *map(with_slots, value.arguments))
            if isinstance(value, Delayed) and value.key not in slots:
                slots[value.key] = _Slot(len(held))
                held.append(value)
            return slots[value.key] if isinstance(value, Delayed) else value

        task = _Opaque((with_slots(call), self.task_bytes, tuning()))
        return _lazy(_run_task, getattr(call.work, "__name__", "task"), task, *held)

    def shared(self, value: Any) -> Any:
        """The scheduler keeps it too, in case a worker is lost."""
        with _explained():
            return delayed(self.client.submit(_handed_over, _Opaque(value), pure=False))

    def _kept(self, tasks: Sequence[Any], label: str) -> list[Any]:
        """Run tasks, and leave their results on the workers."""
        with _explained(), progress(label, len(tasks)) as advance:
            futures = self.client.compute(list(tasks))
            for future in as_completed(futures, loop=self.client.loop):
                if future.status != "finished":
                    future.result()
                advance()
        return [delayed(future) for future in futures]

    def keep(self, calls: Sequence[Call], label: str) -> list[Call]:
        tasks = [self._task(Call(packed, call)) for call in calls]
        return [Call(unpacked, data) for data in self._kept(tasks, label)]

    def exchange(
        self, senders: Sequence[Call], count: int, label: str, combine: Combine | None = None
    ) -> list[Call]:
        mails = [self._task(Call(_mail, sender)) for sender in senders]
        return [Call(_opened, *some) for some in self._routed([(range(count), mails)], label)]

    def _routed(self, groups: list[tuple[range, list[Any]]], label: str) -> list[list[Any]]:
        """From runs of bins, each with its lazy mails, the mails of each bin.

        Large exchanges go in steps, or the tasks would be senders times bins. Each step runs by itself and
        splits one mail after another, since Dask would otherwise fetch every mail from disk for every bin.
        """
        runs: list[tuple[range, slice]] = []
        picks: list[Any] = []
        for bins, mails in groups:
            step = -(-len(bins) // FAN_OUT) if len(mails) * len(bins) > 4 * FAN_OUT**2 else 1
            for some in (bins[at : at + step] for at in range(0, len(bins), step)):
                runs.append((some, slice(len(picks), len(picks) + len(mails))))
                with annotate(priority=1):
                    picks += [_lazy(_picked, "parcel", mail, some.start, some.stop) for mail in mails]
        kept = self._kept(picks, label)
        if all(len(bins) == 1 for bins, _ in runs):
            return [kept[own] for _, own in runs]
        return self._routed([(bins, _sacks(kept[own])) for bins, own in runs], label)

    def results(self, calls: Sequence[Call], label: str) -> Iterator[tuple[int, Any]]:
        """The client holds one at a time."""
        with _explained(), progress(label, len(calls)) as advance:
            futures = self.client.compute(list(map(self._task, calls))) if calls else []
            waiting = {future: i for i, future in enumerate(futures)}
            # Inputs that nothing else needs are then dropped once used, and not spilled again.
            del futures, calls
            try:
                for future in as_completed(list(waiting), loop=self.client.loop):
                    yield waiting.pop(future), future.result()
                    future.release()
                    advance()
            finally:
                for future in waiting:
                    future.release()


@contextmanager
def _explained() -> Iterator[None]:
    try:
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "100GB"}):
            yield
    except KilledWorker:
        raise LimitError(
            "workers died again and again on one task, most likely for lack of memory.\n"
            "Give them more (--memory), or make tasks smaller, as with DASK_FOLTY__TASK_EDGES=1000000."
        ) from None
    except ModuleNotFoundError as error:
        raise FoltyError(
            f"the cluster lacks {error.name}: install folty[cluster] on the scheduler and every worker"
        ) from None
    except (CancelledError, OSError) as error:
        raise FoltyError(f"the cluster was lost or closed ({error}): read the network again") from None
