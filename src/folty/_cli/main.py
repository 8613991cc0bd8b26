"""The command's entry point: exit statuses, Ctrl-C and closed pipes."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

import click

import folty
from folty._cli import demo, explain, info, motifs, query, report, significance, sweep
from folty._cli.options import example
from folty._model.errors import FoltyError
from folty._runtime.cleanup import run_pending
from folty._runtime.context import printable
from folty._runtime.memory import reuse_freed_blocks


class _Group(click.Group):
    """Click would end with status 1 on a closed pipe, but a reader that has seen enough is no failure."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with suppress(BrokenPipeError):  # --help and --version print while they are parsed
            return super().parse_args(ctx, args)
        raise click.exceptions.Exit(0)

    def invoke(self, ctx: click.Context) -> None:
        with suppress(BrokenPipeError):
            super().invoke(ctx)


@click.group(
    cls=_Group,
    commands=[module.command for module in (demo, query, info, explain, motifs, sweep, significance, report)],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=example('folty query demo:payments "exists u, exists v, forall 75% atleast 5 w: cycle within 6h"'),
)
@click.version_option(folty.__version__, message="folty %(version)s")
def group() -> None:
    """Find who forms a temporal pattern with most of their contacts."""


_leaving = threading.Event()


def _fail(message: str, status: int) -> int:
    if not _leaving.is_set():  # work fails when Ctrl-C takes its cluster away, and that is no news
        print(f"error: {printable(message)}", file=sys.stderr)
    return status


def run(arguments: Sequence[str]) -> int:
    """Run one command line, and return its exit status."""
    try:
        group.main(list(arguments), prog_name="folty", standalone_mode=False)
    except FoltyError as error:
        return _fail(str(error), error._status)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "folty"
        return _fail(f"{error.format_message()}\nSee {command} --help.", 2)
    except (click.Abort, KeyboardInterrupt):
        return 130
    except SystemExit as stop:  # Click exits by itself after shell completion
        return int(stop.code or 0)
    except MemoryError:
        return _fail(
            "out of memory. Use --count or --limit N for a large answer, or --cluster local for large data", 1
        )
    except BaseException as error:  # a panic in Polars is no Exception
        if os.environ.get("FOLTY_TRACEBACK"):
            raise
        reason = f"{type(error).__name__}: {str(error).partition(chr(10))[0]}"
        return _fail(f"folty failed ({reason}).\nThis is a fault in folty; FOLTY_TRACEBACK=1 shows where.", 1)
    return 0


def _leave(status: int) -> NoReturn:
    """Exit at once: kernels may still be running, and tearing Numba down takes longer than many queries."""
    _leaving.set()
    run_pending()
    if status < 128:
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError, ValueError):
                stream.flush()
    os._exit(status)


def main() -> NoReturn:
    gc.set_threshold(200_000)  # collecting during the imports is a tenth of a small query's time
    reuse_freed_blocks()
    # The work runs on another thread, so that this one answers Ctrl-C whatever library the work is in.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: _leave(128 + received))
    statuses = [1]
    work = threading.Thread(target=lambda: statuses.append(run(sys.argv[1:])))
    work.start()
    while work.is_alive():
        work.join(0.1)
    _leave(statuses[-1])
