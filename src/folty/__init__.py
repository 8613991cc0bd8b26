"""Exact thresholded queries and motif counts on temporal networks.

>>> import folty
>>> net = folty.read([("a", "b", 1), ("a", "c", 2), ("b", "c", 3)], quiet=True)
>>> net.count("exists u, exists v, forall 50% w in N(v): triangle within 10s")
1
"""

from importlib import import_module as _import_module

from folty._model.errors import FoltyError

TYPE_CHECKING = False  # `typing` is slow to import, and the command cannot answer Ctrl-C yet
if TYPE_CHECKING:
    from folty._api.explain import explain
    from folty._api.network import Network
    from folty._api.plots import plot_motifs, plot_sweep
    from folty._api.read import read
    from folty._api.result import Result
    from folty._monitor.monitor import Monitor
del TYPE_CHECKING

__all__ = ["FoltyError", "Monitor", "Network", "Result", "explain", "plot_motifs", "plot_sweep", "read"]
__version__ = "0.1.0"


def __getattr__(name: str) -> object:
    # Numba and Polars take most of a second to import, and `folty --help` needs neither.
    if name not in __all__:
        raise AttributeError(f"module 'folty' has no attribute {name!r}")
    module = "plots" if name.startswith("plot_") else name.lower()
    return getattr(_import_module(f"folty.{'_monitor' if name == 'Monitor' else '_api'}.{module}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
