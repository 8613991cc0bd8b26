from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from folty._api.options import Asking, Running, Writing
from folty._cli import options
from folty._output.files import plot_format

if TYPE_CHECKING:
    from folty._api.network import Network


@click.command(
    "sweep",
    epilog=options.example(
        'folty sweep demo:payments "exists u, exists v, forall 75% w: cycle within 6h" \\',
        "  --share 10%:90%:10% --within 1h,6h,1w --plot sweep.png",
    ),
)
@options.files_and_query
@click.option("--share", metavar="[VAR=]SHARES", multiple=True, help="As in 10%,25% or w=10%:90%:10%.")
@click.option("--atleast", metavar="[VAR=]NUMBERS", multiple=True, help="As in 1,2,5.")
@click.option("--within", metavar="WINDOWS", multiple=True, help="As in 1h,1d or 10m:1h:10m.")
@click.option("--compare", is_flag=True, help="Make each file its own network and curve.")
@click.option(
    "--plot", metavar="FILE", type=options.PATH, help="Draw the curves in a .png, .svg or .pdf file."
)
@options.asking
@options.writing
@options.reading
def command(arguments: tuple[str, ...], compare: bool, **flags: Any) -> None:
    """Count solutions against thresholds and windows.

    What is not swept stays as the query has it. With no grid given, the last threshold is swept at a
    quarter of the query's window, at the window, and at four times it.
    """
    paths, query = options.split(arguments, flags)
    share, atleast, within = [flags.pop(name) or None for name in ("share", "atleast", "within")]
    with options.command_run(paths, flags) as reader:
        from folty._api import grids
        from folty._api.network import compare as sweep_each
        from folty._ingest.formats import paths_in

        axes = grids.Axes(share, atleast, within)
        grids.grid(query, *axes)
        if plot := flags.pop("plot"):
            plot_format(plot)

        def networks() -> Iterator[tuple[str | None, "Network"]]:
            for file in paths_in(paths) or () if compare else [None]:
                with reader.network(paths if file is None else [file], query) as network:
                    yield file, network

        asking, writing = options.taken(flags, Asking), options.taken(flags, Writing)
        sweep_each(networks(), query.text, axes, plot, asking, writing, Running())
