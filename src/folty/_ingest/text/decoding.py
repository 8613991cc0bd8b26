"""The encoding of a text, and the question that bytes raise which are not in it."""

import json
from contextlib import suppress

from folty._ingest.doubts import Doubt, Unsettled, Way
from folty._model.errors import shown

_CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp932": "Japanese",
    "gb18030": "Chinese",
}
_AROUND = 12


def encoding_of(head: bytes, given: str | None) -> str:
    """What the BOM says, else what was given, else UTF-8. A text in UTF-8 keeps its BOM."""
    marked = {"utf-8-sig": "utf-8", "utf-16": "utf-16", "utf-32": "utf-32"}.get(json.detect_encoding(head))
    return marked or given or "utf-8"


def decoded(data: bytes, name: str, given: str | None) -> str:
    """A whole document."""
    try:
        return data.decode(encoding_of(data, given)).removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        raise undecodable(name, 1, error) from None


def undecodable(name: str, first_line: int | None, error: UnicodeDecodeError) -> Unsettled:
    """`first_line` is where the bytes that were being decoded begin, if that is known."""
    before = error.object[: error.start]
    place = (
        name if first_line is None else f"{name}, line {first_line + len((before + b'.').splitlines()) - 1}"
    )
    # A character may take two bytes, so the example is decoded from the start of its line.
    start = len((before + b".").splitlines()[-1]) - 1
    line = error.object[error.start - start : error.start + 2**12].splitlines()[0]
    ways = []
    for encoding, script in _CODE_PAGES.items():
        with suppress(UnicodeDecodeError):
            at = len(line[:start].decode(encoding, "ignore"))
            example = line.decode(encoding)[max(at - _AROUND, 0) : at + _AROUND]
            ways.append(Way(f"{script}: {shown(example)}", {"encoding": encoding}))
    text = (
        f"{place}: the text is not {error.encoding.upper()}, and its bytes do not say what it is. "
        "Name its code page with --encoding."
    )
    return Unsettled([Doubt(text, ways, assumed={"encoding": "latin-1"})])
