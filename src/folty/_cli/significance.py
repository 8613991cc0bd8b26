from typing import Any

import click

from folty._cli import options
from folty._model.options import Asking, Shuffling, Writing


@click.command(
    "significance",
    epilog=options.example(
        'folty significance demo:payments "exists u, exists v, atleast 5 w: cycle within 6h"'
    ),
)
@options.files_and_query
@options.taking(Shuffling.declared(), Asking.declared(), Writing.declared())
def command(arguments: tuple[str, ...], **flags: Any) -> None:
    """Set a query's count against chance."""
    from folty._api.studies import null_model

    null_model(Shuffling.of(flags))
    paths, query = options.split(arguments, flags)
    with (
        options.command_run(paths, flags, in_memory="significance") as reader,
        reader.network(paths, query) as network,
    ):
        network.significance(query.text, **flags)
