"""What tied edges mean for a motif study. No default may depend on how the file is sorted."""

from folty._analysis.motif_counts import Study
from folty._execute.loaded import LoadedNetwork
from folty._model.errors import UsageError
from folty._runtime.context import note


def unordered_motifs(network: LoadedNetwork, study: Study) -> tuple[str, ...]:
    """Those whose u, v and w only the order of the file's rows or columns would tell apart."""
    if study.by is None or study.roles or not network.reading.options.undirected:
        return ()
    if study.ties in ("strict", "row") or not network.executor.instants().tied:
        return ("pair",)
    note("some edges share a time, so a triangle's groups are sorted. --ties strict gives them by role")
    return "pair", "triangle"


def check_default_ties(network: LoadedNetwork, study: Study) -> None:
    """Counts leave tied edges out, and this says how much that matters."""
    undirected = network.reading.options.undirected
    flag = "--roles" if study.roles else "--last-edge" * study.last_edge
    if study.ties is None and undirected and flag and network.executor.instants().tied:
        raise UsageError(
            f"{flag} needs the order of a triangle's edges, and some edges share a time. Give --ties strict "
            "to leave such triangles out, or --ties row to take them in the file's order"
        )
    if study.ties is not None or (undirected and not study.all):
        return
    instants = network.executor.instants()
    if not instants.tied:
        return
    percent = 100 * instants.tied / network.executor.edge_count
    share = "under 0.1%" if percent < 0.1 else f"{percent:.1f}%"
    others = "--ties row, which takes them in the file's order as SNAP and Raphtory do"
    if study.null:
        others = "--ties allow, which counts them in every order"
    for what, duration in (*(("window", window) for window in study.windows), ("gap", study.gap)):
        if duration is not None and network.reading.scale.ticks(duration) < instants.least_step:
            raise UsageError(
                f"the {what} of {duration} is below the time resolution, so only edges at one time could "
                f"match, and by default those have no order and do not count. Widen the {what}, or give "
                f"{others}" + ", or --ties allow for every order" * (not study.null)
            )
    note(
        f"{share} of the edges share their time with another. Two such edges have no order, so they are in "
        f"no {'star' if undirected else 'instance'} together. To count them, give {others}"
    )
