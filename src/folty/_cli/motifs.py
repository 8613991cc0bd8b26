from collections.abc import Iterator
from typing import Any

import click

from folty._cli import options
from folty._model.options import FORMATS, Asking, MotifOptions, Shuffling, Writing


@click.command(
    "motifs",
    epilog=options.example("folty motifs demo:payments --within 1w --all --null times --plot motifs.png"),
)
@options.files
@click.option(
    "--within", metavar="WINDOWS", required=True, multiple=True, help="One window or several, as in 1h,1d."
)
@click.option("--compare", is_flag=True, help="Make each file its own network and panel.")
@options.taking(
    MotifOptions.declared(),
    Shuffling.declared(),
    Asking.declared("vertices"),
    Writing.declared(),
    format={"type": click.Choice([*FORMATS, "grid"])},
)
def command(files: tuple[str, ...], within: tuple[str, ...], compare: bool, **flags: Any) -> None:
    """Count the eight temporal triangles, or all 36 motifs."""
    from folty._api.studies import MotifRun

    run = MotifRun(within, flags)
    with options.command_run(files, flags, run.study.needs_memory) as reader:

        def networks() -> Iterator[tuple[str | None, Any]]:
            for file, network in reader.each(files, compare):
                with network._call(flags):
                    yield file, network._loaded.with_vertices(flags["vertices"])

        if compare:
            run.table(networks())
        else:
            for _, network in networks():
                run.write(network)
