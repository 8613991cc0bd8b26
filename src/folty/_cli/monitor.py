"""The commands of the daily run."""

from typing import Any

import click

from folty._cli import options
from folty._model.errors import counted
from folty._model.options import Asking, Listing, Monitoring, Running, Showing, Sweeping, Writing
from folty._runtime.context import note, running

_BOOK = click.argument("book", metavar="BOOK", type=options.PATH)
_STATE = click.argument("state", metavar="DIR", type=options.PATH)
_OUTPUTS = [*Showing.declared("evidence", "limit"), *Writing.declared()]
_HELP = {
    "output": {"help": "Write here, in the extension's format. That can be .xlsx or .html."},
    "evidence": {"help": "Write the input rows behind the alerts."},
    "limit": {"help": "The most alerts on a page; 300 by default."},
}


def _opening(flags: dict[str, Any]) -> dict[str, Any]:
    return {name: flags.pop(name) for name in ("vertices", *(one.name for one in options.OPENING))}


@click.command(
    "run",
    epilog=options.example("folty run demo:rules demo:bank --state state"),
)
@_BOOK
@click.argument("files", metavar="FILE...", nargs=-1, type=options.PATH)
@options.taking(Monitoring.declared("state", "dry_run"), _OUTPUTS, Asking.declared("vertices"), **_HELP)
def run(book: str, files: tuple[str, ...], state: str | None, **flags: Any) -> None:
    """Raise the alerts of a rule book.

    BOOK is a TOML file of rules. With --state, the files join those of earlier runs, and only what has
    changed is printed. A reading option takes the place of the book's.
    """
    from folty._monitor.monitor import Monitor

    monitor = Monitor(book, state, **_opening(flags))
    with monitor._resources:
        monitor._run(list(files) or None, flags, keeps_rows=state is not None)
    if flags["dry_run"]:
        note("this was a dry run, so nothing is kept")


@click.command("alerts", epilog=options.example("folty alerts state --by account"))
@_STATE
@options.taking_only(Listing.declared(), _OUTPUTS, Running.declared(), **_HELP)
def alerts(state: str, **flags: Any) -> None:
    """List a state's open alerts."""
    from folty._monitor.monitor import list_alerts

    with running(**vars(Running.of(flags))):
        list_alerts(state, flags)


@click.command("close", epilog=options.example('folty close state 4 7 --note "known payroll"'))
@_STATE
@click.argument("numbers", metavar="ALERT...", nargs=-1, required=True)
@options.taking_only(Monitoring.declared("note"), Running.declared("quiet"))
def close(state: str, numbers: tuple[str, ...], **flags: Any) -> None:
    """Close alerts.

    One that gains an edge, or has one corrected, is open again.
    """
    from folty._monitor import listing

    with running(quiet=flags["quiet"]):
        note(f"closed {counted(listing.close(state, numbers, flags['note']), 'alert')}")


@click.command(
    "backtest", epilog=options.example('folty backtest demo:rules demo:bank --truth "amount > 20000"')
)
@_BOOK
@options.files
@options.taking(
    Sweeping.declared("truth"),
    Listing.declared("by"),
    Writing.declared(),
    Asking.declared("vertices"),
    truth={"required": True, "help": "The edges that are known to be bad, as in label = 1."},
    by={"type": click.Choice(["account"]), "help": "Test the accounts at each score, and not the rules."},
)
def backtest(book: str, files: tuple[str, ...], truth: str, **flags: Any) -> None:
    """Test a rule book on edges that are known to be bad."""
    from folty._monitor.monitor import Monitor

    Monitor(book, **_opening(flags)).backtest(list(files), truth, **flags)
