"""Starting or reaching a Dask cluster."""

import logging
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager, suppress
from importlib.util import find_spec
from multiprocessing import resource_tracker
from typing import Any

import dask
import psutil
from distributed import Client, LocalCluster
from distributed.core import Status

from folty._cluster.workers import IDLE_BYTES, Workers
from folty._model.errors import FoltyError, LimitError, UsageError, counted, shown
from folty._runtime import memory
from folty._runtime.cleanup import finally_run
from folty._runtime.context import current, note

_MIB = 2**20
_LEAST_WORKER_BYTES = 600 * _MIB
_GOOD_WORKER_BYTES = 1000 * _MIB
_CONNECT_SECONDS = 8
_LOOPBACK = "127.0.0.1"
# Arrow's allocator keeps all that it frees. Under Dask's setting glibc keeps nothing, which is slow.
_ALLOCATORS = {
    "ARROW_DEFAULT_MEMORY_POOL": "system",
    "MALLOC_ARENA_MAX": 2,
    "MALLOC_MMAP_THRESHOLD_": 8 * _MIB,
    "MALLOC_TRIM_THRESHOLD_": 64 * _MIB,
}


def connect(cluster: Any, resources: ExitStack) -> Workers:
    if isinstance(cluster, Client):
        return Workers(cluster)
    if cluster == "local":
        return _start_local(resources)
    host, _, port = str(cluster).rpartition(":")
    if not isinstance(cluster, str) or not host or not port.isdecimal():
        raise UsageError(f"--cluster is `local` or an address such as tcp://host:8786, not {shown(cluster)}")
    try:
        client = _reach(cluster)
    except (OSError, ValueError, RuntimeError) as error:
        raise FoltyError(
            f"cannot reach a Dask scheduler at {cluster} ({str(error).partition(chr(10))[0]}).\n"
            "Check the address and that `dask scheduler` runs there, or use --cluster local."
        ) from None
    resources.enter_context(finally_run(lambda: client.close(timeout=2)))
    return Workers(client)


def _reach(address: str) -> Any:
    """Dask's own timeout does not cover a port that accepts the connection and then says nothing."""
    reached: Future[Any] = Future()

    def attempt() -> None:
        try:
            reached.set_result(Client(address, timeout=_CONNECT_SECONDS, set_as_default=False))
        except Exception as error:
            reached.set_exception(error)

    threading.Thread(target=attempt, daemon=True).start()
    if not wait([reached], _CONNECT_SECONDS + 1).done:
        raise TimeoutError("it does not answer")
    return reached.result()


def _start_local(resources: ExitStack) -> Workers:
    if not find_spec("cryptography"):
        raise FoltyError("--cluster local makes its keys with cryptography: install the extra folty[cluster]")
    total = current().memory or memory.room()
    client_bytes = max(IDLE_BYTES + 50 * _MIB, total // 4)
    if total - client_bytes < _LEAST_WORKER_BYTES:
        raise LimitError(
            "--cluster local needs --memory of 1G or more: Dask's processes take most of that when idle"
        )
    count = max(1, min(current().threads, (total - client_bytes) // _GOOD_WORKER_BYTES))
    each = (total - client_bytes) // count
    folder = tempfile.mkdtemp(prefix="folty-")
    resources.enter_context(finally_run(lambda: shutil.rmtree(folder, ignore_errors=True)))
    settings = {
        "temporary-directory": folder,
        # Spill early, to leave tasks their room. A worker with one thread gains nothing by pausing.
        "distributed.worker.memory.target": 0.15,
        # A busy task's own inputs would be spilled for nothing, and then be read again beside themselves.
        "distributed.worker.memory.spill": False,
        "distributed.worker.memory.pause": False,
        "distributed.worker.profile.enabled": False,
        # The HTTP servers, which cannot be turned off and ask for no key, then serve nothing.
        "distributed.scheduler.http.routes": [],
        "distributed.worker.http.routes": [],
        "distributed.nanny.pre-spawn-environ": dask.config.get("distributed.nanny.pre-spawn-environ")
        | _ALLOCATORS,
    }
    with dask.config.set(settings), _children_ignore_ctrl_c():
        cluster = LocalCluster(
            n_workers=0,
            threads_per_worker=1,
            processes=True,
            memory_limit=each,
            local_directory=folder,
            silence_logs=logging.CRITICAL,
            # Without keys that only its own processes hold, any user of the machine could run code in it.
            security=True,
            # Dask's HTTP servers start even with no dashboard, and by default on every interface.
            host=_LOOPBACK,
            dashboard_address=f"{_LOOPBACK}:0",
            worker_dashboard_address=f"{_LOOPBACK}:0",
            scheduler_kwargs={"dashboard": False},
            env={"POLARS_MAX_THREADS": "1"},
        )
        client = Client(cluster, set_as_default=False)
        resources.enter_context(finally_run(lambda: _stop_local(cluster, client)))
        cluster.scale(count)
        client.wait_for_workers(count, timeout=120)
    note(f"started {counted(count, 'worker')} with {memory.size_text(each)} each")
    return Workers(client, client_bytes)


@contextmanager
def _children_ignore_ctrl_c() -> Iterator[None]:
    """A terminal sends Ctrl-C to workers too, and each would print a traceback. They inherit this mask."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    # The tracker resets the mask when it starts, and reports the semaphores of killed workers as leaks.
    before = os.environ.get("PYTHONWARNINGS", "")
    os.environ["PYTHONWARNINGS"] = "ignore"
    resource_tracker.ensure_running()
    os.environ["PYTHONWARNINGS"] = before
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _stop_local(cluster: Any, client: Any) -> None:
    """Workers hold nothing worth waiting for."""
    for nanny in list(cluster.workers.values()):
        nanny.status = Status.closing_gracefully  # or it would start another
        with suppress(psutil.Error):
            if nanny.pid:
                psutil.Process(nanny.pid).kill()
    for closable in (client, cluster):
        with suppress(TimeoutError):
            closable.close(timeout=2)
