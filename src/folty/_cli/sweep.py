from typing import Any

import click

from folty._cli import options
from folty._model.options import Asking, Sweeping, Writing


@click.command(
    "sweep",
    epilog=options.example(
        'folty sweep demo:payments "exists u, exists v, forall 75% w: cycle within 6h" \\',
        "  --share 10%:90%:10% --within 1h,6h,1w --plot sweep.png",
    ),
)
@options.files_and_query
@click.option("--compare", is_flag=True, help="Make each file its own network and curve.")
@options.taking(
    Sweeping.declared(),
    Asking.declared(),
    Writing.declared(),
    set={"help": "The query's $NAME: one value, or as in 1,2,5 or 1d:7d:1d.", "metavar": "NAME=VALUES"},
)
def command(arguments: tuple[str, ...], compare: bool, **flags: Any) -> None:
    """Count a query's rows at several thresholds or windows.

    What is not swept stays as the query has it. With no grid given, the last threshold is swept at a
    quarter of the query's window, at the window, and at four times it.
    """
    from folty._api import grids, network

    settings = grids.Settings.of(flags["set"])
    for values in settings.each():
        paths, query = options.split(arguments, flags | {"set": values})
    with options.command_run(paths, flags) as reader:
        grids.grid(query, Sweeping.of(flags), settings)
        network.compare(reader.each(paths, compare, query), query.text, flags)
