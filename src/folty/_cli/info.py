from typing import Any

import click

from folty._cli import options
from folty._model.options import Writing
from folty._output.files import Destination


@click.command("info", epilog=options.example("folty info demo:payments"))
@options.files
@options.taking(Writing.declared())
def command(files: tuple[str, ...], **flags: Any) -> None:
    """Show how a file is read, and the network's shape."""
    with options.command_run(files, flags) as reader, reader.network(files) as network:
        from folty._output.tables.info import write_facts

        write_facts(network._loaded.reading, network._loaded.shape(), Destination.of(**flags))
