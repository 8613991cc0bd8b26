"""Which of a Delta table's files hold its rows today, by replaying its log."""

import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from folty._model.errors import InputError, shown

LOG = "_delta_log"
_COMMIT = re.compile(r"(\d{20})\.json")
_CHECKPOINT = re.compile(r"(\d{20})\.checkpoint(?:\.\d{10}\.(\d{10}))?\.parquet")
# Features that do not change how a file's rows are read, unless a file or the settings use them.
_HARMLESS = {"timestampNtz", "vacuumProtocolCheck", "deletionVectors", "columnMapping", "v2Checkpoint"}


def is_table(folder: str) -> bool:
    return os.path.isdir(os.path.join(folder, LOG))


def live_files(folder: str) -> dict[str, tuple[tuple[str, str | None], ...]] | None:
    """Each file's absolute path and partition values. None if the table takes more than whole files."""
    try:
        return _replay(folder)
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{folder}: the Delta log is damaged ({error}): fetch or export it again") from None


def _replay(folder: str) -> dict[str, tuple[tuple[str, str | None], ...]] | None:
    files: dict[tuple[str, str], Any] = {}
    state: dict[str, Any] = {}
    for action in _actions(Path(folder, LOG)):
        if action.get("sidecar"):
            return None
        state |= {kind: action[kind] for kind in ("protocol", "metaData") if action.get(kind)}
        if remove := action.get("remove"):
            files.pop(_identity(remove), None)
        if add := action.get("add"):
            files[_identity(add)] = add
    for path, _ in files:
        if re.match(r"[a-z][\w+.-]*://", path):
            raise InputError(f"{folder}: the Delta log names {shown(path)}, which is not in its folder")
    if not state:
        return None
    mapping = dict(state["metaData"].get("configuration") or {}).get("delta.columnMapping.mode", "none")
    features = set(state["protocol"].get("readerFeatures") or ())
    if mapping != "none" or features - _HARMLESS or any(deleted for _, deleted in files):
        return None
    return {
        os.path.abspath(os.path.join(folder, path)): tuple(dict(add.get("partitionValues") or {}).items())
        for (path, _), add in files.items()
    }


def _identity(file: dict[str, Any]) -> tuple[str, str]:
    vector = file.get("deletionVector")
    return unquote(file["path"]), f"{vector['pathOrInlineDv']}@{vector.get('offset')}" if vector else ""


def _actions(log: Path) -> Iterator[dict[str, Any]]:
    """From the first commit, or else from the last whole checkpoint. Nothing if there is neither."""
    names = sorted(os.listdir(log))
    commits = {int(match[1]): match[0] for match in map(_COMMIT.fullmatch, names) if match}
    checkpoints: dict[tuple[int, int], list[str]] = {}
    for match in filter(None, map(_CHECKPOINT.fullmatch, names)):
        checkpoints.setdefault((int(match[1]), int(match[2] or 1)), []).append(match[0])
    whole = [key for key, parts in checkpoints.items() if len(parts) == key[1]]
    first, last = 0, max([*commits, *(version for version, _ in whole)], default=0)
    if len(commits) <= last:
        if not whole and any(".checkpoint." in name for name in names):
            return
        if whole:
            import pyarrow.parquet

            first = max(whole)[0] + 1
            for name in checkpoints[max(whole)]:
                yield from pyarrow.parquet.ParquetFile(log / name).read().to_pylist()
    for version in range(first, last + 1):
        if version not in commits:
            raise ValueError(f"version {version} is missing")
        yield from map(json.loads, filter(bytes.strip, (log / commits[version]).read_bytes().splitlines()))
