"""The files that a Spark stream has committed. Those of failed attempts stay beside them."""

import json
import os
import re
from pathlib import Path
from urllib.parse import unquote

from folty._model.errors import InputError

LOG = "_spark_metadata"


def committed_files(folder: str) -> list[str]:
    """Absolute paths, in the order of their batches."""
    try:
        return [_in_folder(os.path.abspath(folder), address) for address in _addresses(Path(folder, LOG))]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"cannot follow {os.path.join(folder, LOG)}, which says what Spark has committed ({error}): "
            "fetch the folder again"
        ) from None


def _addresses(log: Path) -> list[str]:
    """A batch N.compact holds all those before it."""
    batches = {
        int(name.partition(".")[0]): name
        for name in sorted(os.listdir(log))
        if re.fullmatch(r"\d+(\.compact)?", name)
    }
    first = max((number for number, name in batches.items() if name.endswith("compact")), default=0)
    actions: dict[str, str] = {}
    for number in range(first, max(batches, default=-1) + 1):
        version, *lines = (log / batches.get(number, str(number))).read_text("utf-8").strip().split("\n")
        if version.strip() != "v1":
            raise ValueError(f"batch {number} is not of version v1")
        actions |= {entry["path"]: entry["action"] for entry in map(json.loads, lines)}
    return [address for address, action in actions.items() if action == "add"]


def _in_folder(folder: str, address: str) -> str:
    """The log says where a file was written, and the folder may have been copied since."""
    *above, name = unquote(address).split("/")
    while not os.path.isfile(path := os.path.join(folder, name)):
        if not above or "=" not in above[-1]:
            raise ValueError(f"{name} is missing")
        name = os.path.join(above.pop(), name)
    return path
