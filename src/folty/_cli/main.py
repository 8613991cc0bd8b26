"""The command's process: signals and leaving. It imports little, to answer Ctrl-C from the start."""

import gc
import io
import os
import signal
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import NoReturn


def run(arguments: "Sequence[str]") -> int:
    """Run one command line, and return its exit status."""
    from folty._cli.group import dispatch

    return dispatch(arguments)


def _leave(status: int) -> "NoReturn":
    """Exit at once: kernels may still be running, and a full teardown takes longer than many queries."""
    if status > 128:
        _on_signals(signal.SIG_IGN)  # a closing terminal sends several, which would cut the cleanup short
    # Nothing can be pending before that module is there, and it may be half imported.
    getattr(sys.modules.get("folty._runtime.cleanup"), "run_pending", lambda: None)()
    for stream in (sys.stdout, sys.stderr) if status < 128 else ():
        try:
            stream.flush()
        except (OSError, ValueError):
            continue
    os._exit(status)


def _on_signals(handler: "signal._HANDLER") -> None:
    numbers = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        numbers.append(signal.SIGHUP)
    for number in numbers:
        signal.signal(number, handler)


def main() -> "NoReturn":
    _on_signals(lambda received, _: _leave(128 + received))
    gc.set_threshold(200_000)  # collecting during the imports is a tenth of a small query's time
    # folty multiplies no matrices, and NumPy's library for that starts a busy thread for each core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    import threading

    from folty._runtime.memory import reuse_freed_blocks

    reuse_freed_blocks()
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console that is not UTF-8 has no ∃
        sys.stdout.reconfigure(errors="backslashreplace")
    # The work runs on another thread, so that this one answers Ctrl-C whatever library the work is in.
    statuses = [1]
    work = threading.Thread(target=lambda: statuses.append(run(sys.argv[1:])))
    work.start()
    while work.is_alive():
        work.join(0.1)
    _leave(statuses[-1])
