from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from folty._api.options import Running, Writing
from folty._cli import options
from folty._model.errors import not_on_a_cluster
from folty._output.files import check_outputs

if TYPE_CHECKING:
    from folty._execute.loaded import LoadedNetwork


@click.command(
    "motifs",
    epilog=options.example("folty motifs demo:payments --within 1w --all --null times --plot motifs.png"),
)
@options.files
@click.option(
    "--within", metavar="WINDOWS", required=True, multiple=True, help="One window or several, as in 1h,1d."
)
@click.option("--all", is_flag=True, help="All 36 motifs; five with --undirected.")
@click.option("--gap", metavar="DURATION", help="The most time from one edge of an instance to the next.")
@click.option(
    "--per", type=click.Choice(["vertex", "edge"]), help="Count for each vertex, or each input row."
)
@click.option("--roles", is_flag=True, help="With --per vertex: count u, v and w apart.")
@click.option("--last-edge", is_flag=True, help="With --per edge: only instances that end with that edge.")
@click.option(
    "--every", metavar="PERIOD", help="Count for each day, week, month or year, or a length as in 4w."
)
@click.option(
    "--by", metavar="COLUMN", help="Count for the groups of u, v and w, from a column of --vertices."
)
@click.option("--null", metavar="MODEL", help=f"Set the counts against chance: {options.NULL_MODELS}.")
@click.option("--shuffles", metavar="N", type=click.IntRange(1), help="Networks to draw; 100 by default.")
@click.option("--seed", metavar="S", type=click.IntRange(0), help="The same seed gives the same shuffles.")
@click.option("--wide", is_flag=True, help="A column for each motif, and a row for every vertex or edge.")
@click.option("--compare", is_flag=True, help="Make each file its own network and panel.")
@click.option(
    "--plot",
    metavar="FILE",
    type=options.PATH,
    help="Draw the grid, or curves, in a .png, .svg or .pdf file.",
)
@options.ties
@options.vertices
@options.writing_with("grid")
@options.reading
def command(files: tuple[str, ...], compare: bool, **flags: Any) -> None:
    """Count the eight temporal triangles, or all 36 motifs of three edges."""
    from folty._api.studies import MotifRun, study
    from folty._ingest.formats import paths_in

    written, plot, vertices = options.taken(flags, Writing), flags.pop("plot"), flags.pop("vertices")
    on_a_cluster = flags["cluster"]
    with options.command_run(files, flags) as reader:
        run = MotifRun(study(**flags), plot, written)
        if on_a_cluster and run.study.needs_memory:
            raise not_on_a_cluster(run.study.needs_memory)
        check_outputs([written.output, plot], [*(paths_in(list(files)) or ()), *(paths_in(vertices) or ())])

        def networks() -> Iterator[tuple[str | None, "LoadedNetwork"]]:
            for file in paths_in(list(files)) or () if compare else [None]:
                with (
                    reader.network(files if file is None else [file]) as network,
                    network._call(Running(), Writing(), written.output, plot),
                ):
                    yield file, network._loaded.with_vertices(vertices)

        if compare:
            run.table(networks())
        else:
            for _, network in networks():
                run.write(network)
