"""Where output goes. A file is replaced only once it is whole, and never if it is an input."""

import codecs
import os
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any

from folty._model.errors import FoltyError, UsageError, shown
from folty._model.frozen import frozen
from folty._model.options import FORMATS, FilePath
from folty._runtime.cleanup import finally_run

_EXTENSIONS = {f".{name}": name for name in FORMATS[1:]} | {
    ".txt": "table",
    ".ndjson": "jsonl",
    ".pq": "parquet",
}
_EVIDENCE_EXTENSIONS = (".xlsx", ".gexf", ".graphml")
_PLOT_FORMATS = ("png", "svg", "pdf")
# Inside `together`: what removes the drafts, and each whole one with the file that it will replace.
_waiting: ContextVar[tuple[ExitStack, list[tuple[Path, Path]]] | None] = ContextVar("drafts", default=None)


@frozen
class Destination:
    path: Path | None  # None: standard output
    format: str
    raw: bool = False
    objects: tuple[str, ...] = ()  # the columns whose text is JSON

    @staticmethod
    def of(output: FilePath | None, format: str | None = None, raw: bool = False) -> "Destination":
        if format is not None and format not in FORMATS:
            raise UsageError(f"--format is one of {', '.join(FORMATS)}, not {shown(format)}")
        if output is None or output == "-":
            if format == "parquet" and sys.stdout.isatty():
                raise UsageError("Parquet is not text: write it to a file with -o FILE.parquet")
            return Destination(None, format or ("table" if sys.stdout.isatty() else "csv"), raw)
        path = _path_of(output)
        format = format or (_EXTENSIONS.get(path.suffix.lower()) if path.suffix else "csv")
        if format is None and path.suffix.lower() in _EVIDENCE_EXTENSIONS:
            raise UsageError(
                f"a query writes {path.suffix} files with --evidence, and they hold the input rows behind "
                "its answer. For this table alone, end the name in .csv"
            )
        if format is None:
            raise UsageError(
                f"cannot tell the format of {path}: end its name in {', '.join(_EXTENSIONS)}, "
                "or give --format"
            )
        return Destination(path, format, raw)

    @staticmethod
    def of_evidence(output: FilePath, raw: bool) -> "Destination":
        path, endings = _path_of(output), [*_EXTENSIONS, *_EVIDENCE_EXTENSIONS]
        if path.suffix and path.suffix.lower() not in endings:
            raise UsageError(f"cannot tell the format of {path}: end its name in {', '.join(endings)}")
        if path.suffix.lower() in _EVIDENCE_EXTENSIONS:
            return Destination(path, path.suffix.lower().removeprefix("."))
        return Destination.of(output, raw=raw)

    def write_number(self, number: int) -> None:
        """The digits alone are right for every format of text, and need no Polars."""
        if self.format == "parquet":
            raise UsageError("--count prints one number, so Parquet does not apply")
        with writing(self.path) as stream:
            stream.write(f"{number}\n".encode())


def _path_of(output: object) -> Path:
    name = os.fspath(output) if isinstance(output, os.PathLike) else output
    if not isinstance(name, str) or not name or "\0" in name:
        raise UsageError(f"cannot write to {shown(output)}: give a file's name")
    return Path(os.path.expanduser(name))


def plot_format(path: FilePath) -> str:
    format = Path(path).suffix.lower().removeprefix(".")
    if format not in _PLOT_FORMATS:
        raise UsageError(f"--plot {path}: end the name in .png, .svg or .pdf")
    return format


def check_outputs(outputs: Iterable[FilePath | None], inputs: Iterable[FilePath]) -> None:
    """Refuse, before any work, what could not be written or would destroy something."""
    try:
        _check_paths([_path_of(output) for output in outputs if output not in (None, "-")], inputs)
    except (OSError, RuntimeError) as error:  # too long a name, or a loop of links
        raise FoltyError(f"cannot write the output: {error}") from None


def _check_paths(paths: list[Path], inputs: Iterable[FilePath]) -> None:
    if len({path.resolve() for path in paths}) < len(paths):
        raise UsageError("two outputs name the same file: give each its own")
    sources = [source for source in inputs if paths and os.path.isfile(source)]
    for path in paths:
        if path.is_dir() or not path.resolve().parent.is_dir():
            raise FoltyError(
                f"cannot write {path}: {'it is a folder' if path.is_dir() else 'its folder does not exist'}"
            )
        if path.exists() and any(path.samefile(source) for source in sources):
            raise UsageError(f"{path} is an input, and folty never overwrites one: choose another name")


class _Text:
    """Standard output where that takes only text, as in a notebook, or is a console that is not UTF-8."""

    def write(self, data: bytes) -> None:
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        sys.stdout.write(data.decode().encode(encoding, "backslashreplace").decode(encoding))

    def isatty(self) -> bool:
        return sys.stdout.isatty()


def _standard_output() -> Any:
    """A pipe gets UTF-8 whatever the locale, as a file does."""
    if not hasattr(sys.stdout, "buffer"):
        return _Text()
    return (
        _Text()
        if sys.stdout.isatty() and codecs.lookup(sys.stdout.encoding).name != "utf-8"
        else sys.stdout.buffer
    )


@contextmanager
def together() -> Iterator[tuple[ExitStack, list[tuple[Path, Path]]]]:
    """None of the files that are written inside replaces its old one until all are whole."""
    if outer := _waiting.get():
        yield outer
        return
    drafts: list[tuple[Path, Path]] = []
    with ExitStack() as removal:
        removal.callback(_waiting.reset, _waiting.set((removal, drafts)))
        try:
            yield removal, drafts
        except BrokenPipeError:  # as with `| head`, which is no failure
            _put_in_place(drafts)
            raise
        _put_in_place(drafts)


def _put_in_place(drafts: list[tuple[Path, Path]]) -> None:
    for draft, path in drafts:
        try:
            draft.replace(path)
        except OSError as error:
            raise FoltyError(f"cannot write {path}: {error.strerror}") from None


@contextmanager
def writing(output: FilePath | None) -> Iterator[IO[bytes]]:
    try:
        if output is None or output == "-":
            sys.stdout.flush()
            yield _standard_output()
            sys.stdout.flush()
            return
        path = _path_of(output)
        if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
            with path.open("wb") as stream:
                yield stream
            return
        path = Path(os.path.realpath(path))
        draft = path.with_name(f".folty-{secrets.token_hex(6)}.tmp")
        with together() as (removal, drafts):
            removal.enter_context(finally_run(lambda: draft.unlink(missing_ok=True)))
            with draft.open("xb") as stream:
                if path.exists():
                    shutil.copymode(path, draft)
                yield stream
            drafts.append((draft, path))
    except BrokenPipeError:
        raise
    except OSError as error:
        raise FoltyError(f"cannot write {output or 'the output'}: {error.strerror or error}") from None
