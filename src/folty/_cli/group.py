"""The subcommands as one command, and the exit status of each way to end."""

import os
import sys
from collections import UserDict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pkgutil import resolve_name
from typing import Any

import click

import folty
from folty._cli.options import example
from folty._cli.sections import Sectioned
from folty._model.errors import FoltyError
from folty._runtime.cleanup import leaving
from folty._runtime.context import current, printable, using


class _Commands(UserDict[str, Any]):
    """From where each is defined. Building all of them would take as long as a small query does."""

    def __getitem__(self, name: str) -> click.Command:
        return Sectioned.of(resolve_name(f"folty._cli.{self.data[name]}"))


_OF_MONITOR = ("run", "backtest", "alerts", "close")
_PURPOSES = {
    "To begin": ("demo", "info"),
    "To find patterns": ("query", "explain", "report", "sweep"),
    "To run rules every day": _OF_MONITOR,
    "For models and studies": ("features", "motifs", "significance"),
}
_PLACES = {
    name: f"monitor:{name}" if name in _OF_MONITOR else f"{name}:command"
    for names in _PURPOSES.values()
    for name in names
}


class _Group(click.Group):
    """Click would end with status 1 on a closed pipe, but a reader that has seen enough is no failure."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.commands))
        for purpose, names in _PURPOSES.items():
            lines = [(name.ljust(width), self.commands[name].get_short_help_str(70)) for name in names]
            with formatter.section(purpose):
                formatter.write_dl(lines)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with suppress(BrokenPipeError):  # --help and --version print while they are parsed
            return super().parse_args(ctx, args)
        raise click.exceptions.Exit(0)

    def invoke(self, ctx: click.Context) -> None:
        with suppress(BrokenPipeError):
            super().invoke(ctx)


@click.group(
    cls=_Group,
    commands=_Commands(_PLACES),
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=example('folty query demo:payments "exists u, exists v, forall 75% atleast 5 w: cycle within 6h"'),
)
@click.version_option(folty.__version__, message="folty %(version)s")
def group() -> None:
    """Find patterns in who paid, wrote to or met whom, and when: cycles, fans and chains, with amounts."""


def _fail(message: str, status: int) -> int:
    if not leaving.is_set():  # work fails when Ctrl-C takes its cluster away, and that is no news
        print(f"error: {printable(message)}", file=sys.stderr)
    return status


def dispatch(arguments: Sequence[str]) -> int:
    try:
        with using(replace(current(), wording=str)):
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
