from typing import Any

import click

from folty._cli import options


@click.command("motifs", epilog=options.example("folty motifs demo:payments --within 6h,1w"))
@options.files
@click.option(
    "--within", metavar="WINDOWS", required=True, multiple=True, help="One window or several, as in 1h,1d."
)
@click.option(
    "--per", type=click.Choice(["vertex", "edge"]), help="Count for each vertex, or each input row."
)
@options.ties
@options.writing
@options.reading
def command(files: tuple[str, ...], **flags: Any) -> None:
    """Count the eight temporal triangles."""
    from folty._api.grids import windows

    windows(flags["within"])
    with options.command_run(files, flags) as reader, reader.network(files) as network:
        network.motifs(**flags)
