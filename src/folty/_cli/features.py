from typing import Any

import click

from folty._api.features import FeatureRun
from folty._cli import options
from folty._model.options import Asking, FeatureOptions, Writing
from folty._output.files import Destination, writing
from folty._runtime.context import printable


@click.command(
    "features",
    epilog=options.example(
        "folty features demo:payments \\",
        '  --feature "payers = count(distinct p.source) of *-[p]->v within 1d"',
    ),
)
@click.argument("files", metavar="FILE...", nargs=-1, type=options.PATH)
@options.taking(
    FeatureOptions.declared(),
    Asking.declared("feature", "set", "ties", "vertices"),
    Writing.declared(),
    ties={"help": "An edge never sees its own time; with row, it sees the earlier rows of that time."},
)
def command(files: tuple[str, ...], **flags: Any) -> None:
    """Make features for a model: what led up to each edge.

    A feature is an aggregate over the matches that end with that edge, from u to v. It never sees the future.
    """
    run, as_list = FeatureRun(flags), flags["list"]
    if not files and not as_list:
        raise click.UsageError("give one or more files.")
    if not files:
        return _list(run.texts(None), flags["output"])
    queries = [] if as_list else [one.query for one in run.features(None)]
    flags["format"] = "csv" if as_list else flags["format"]
    with (
        options.command_run(files, flags) as reader,
        reader.network(files, *queries) as network,
        network._call(flags),
    ):
        if as_list:
            return _list(run.texts(network._loaded), flags["output"])
        from folty._output.tables.writers import write

        return write(run.tables(network._loaded), Destination.of(**vars(Writing.of(flags))))


def _list(texts: list[tuple[str, str]], output: str) -> None:
    with writing(output) as stream:
        stream.write("".join(printable(f"{name} = {text}\n") for name, text in texts).encode())
