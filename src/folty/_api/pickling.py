"""Pickles hold folty's own types, which only the same version can read."""

from typing import Any

import folty
from folty._model.errors import FoltyError


def check_version(version: str) -> None:
    """Old pickles call this by its name and module, so neither may change."""
    if version != folty.__version__:
        raise FoltyError(
            f"this was pickled by folty {version}, and this is {folty.__version__}. Read the data again, "
            "and keep results as tables, as with to_polars().write_parquet(...)"
        )


class VersionCheck:
    """Put before a state, it refuses a pickle before any of that state is loaded."""

    def __reduce__(self) -> tuple[Any, ...]:
        return check_version, (folty.__version__,)
