"""The small awkward files in `cases`, and the answer that each must give."""

import json
from pathlib import Path

CASES = [
    case | {"folder": listing.parent}
    for listing in sorted((Path(__file__).parent / "cases").rglob("cases.json"))
    for case in json.loads(listing.read_text())
]


def name_of(case):
    return f"{case['file']}: {case['why']}"


def assert_as_given(ran, case):
    """`cases/README.md` says what the keys mean."""
    if "stops" in case or ("or_stops" in case and ran.status):
        assert (ran.status in (1, 2), ran.out) == (True, ""), ran.err
        assert case.get("stops", case.get("or_stops")) in ran.err
        return
    assert ran.status == case.get("status", 0), ran.err
    assert case.get("stderr", "") in ran.err
    assert case.get("contains", "") in ran.out
    if "stdout" in case:
        assert ran.out == case["stdout"] + "\n"
