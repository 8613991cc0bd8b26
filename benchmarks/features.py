"""The preset against IBM's Graph Feature Preprocessor, and on hubs. See docs/features.md.

The labelled banks are `labelled/tide.parquet` and `labelled/amlgentex.parquet` in the folder in FOLTY_DATA.
"""

import os
import sys
from pathlib import Path

from measure import Samples, in_turn, once
from rows import TIMED, Row, whole
from workspace import WORK, Missing, folty, script, with_amounts

OURS, THEIRS = WORK / "features.parquet", WORK / "snapml.parquet"
# Tide's chains keep their amounts across currencies.
BANKS = {"tide": ("--currency", "none"), "amlgentex": ()}
AT_HUBS = {
    "a comparison with `this`": "sum(p.amount) of *-[p]->v within 4w where p.amount >= this.amount",
    "cycles of three": "count(*) of v->w then w->u within 4w",
}


def bank(name):
    path = Path(os.environ.get("FOLTY_DATA", ""), "labelled", f"{name}.parquet")
    if not path.exists():
        raise Missing(f"FOLTY_DATA names no folder with labelled/{path.name}")
    return path


def preset(path, *flags):
    WORK.mkdir(exist_ok=True)
    return folty("features", path, "--preset", "payments", "--ties", "row", "-o", OURS, *TIMED, *flags)


def against_snapml():
    path, flags = bank("tide"), BANKS["tide"]
    once(preset("demo:bank"))
    computed, written, limited = in_turn(
        script("probes.py", "preset", path), preset(path, *flags), preset(path, *flags, "--memory", "1G")
    )
    # One run, as it takes minutes.
    theirs = Samples([once(script("snapml_features.py", path, THEIRS, 1))])
    yield Row("the preset, Tide, compute", "Snap ML", computed.compute, theirs[0].after("query"))
    yield whole("the preset to Parquet, Tide", "Snap ML", written, theirs)
    yield whole("the same, `--memory 1G`", "Snap ML", limited, theirs)


def scores(name):
    """These are no times, so they go to stderr."""
    once(preset(path := bank(name), *BANKS[name]))
    once(script("snapml_features.py", path, THEIRS, 1))
    for title, features in {"no features": (), "Snap ML": (THEIRS,), "the preset": (OURS,)}.items():
        print(f"{name}, {title}: {once(script('score_features.py', path, *features)).text}", file=sys.stderr)
    return []


def hubs():
    large, small = with_amounts("shops 4M"), with_amounts("shops 400k")
    yield whole("the preset, shops 4M", "shops 400k", *in_turn(preset(large), preset(small)))
    for title, text in AT_HUBS.items():
        commands = (
            folty("features", path, "--feature", f"f={text}", "-o", OURS, *TIMED) for path in (large, small)
        )
        yield whole(f"{title}, shops 4M", "shops 400k", *in_turn(*commands))


SUITES = {
    "features": [(against_snapml,), (hubs,)],
    "scores": [(scores, name) for name in BANKS],
}
