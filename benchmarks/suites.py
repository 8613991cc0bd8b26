"""What is measured. Each suite checks its answers first, and then yields rows."""

import compileall
import sys
from itertools import product

from duckdb_patterns import QUERIES
from measure import Samples, in_turn, once
from rows import PAPER, TIMED, Row, agree, compute, count, whole
from workspace import (
    HERE,
    TABLES,
    as_bank_export,
    baseline,
    folty,
    in_parts,
    network,
    real,
    respelled,
    script,
    with_amounts,
)

ANY_WITNESS = "exists u, exists v, atleast 1 w: triangle within 4w"
SCATTER = "exists u, exists v, forall 50% atleast 3 w in Out(u): scatter-gather within 3d"
SENT_BACK = "exists u, exists v: u-[p]->v then v->u within 2d where p.kind = 'transfer' and p.amount >= 1000"
SECONDS = {"1h": 3600, "4w": 28 * 86_400}
EMAIL, MATHS = "email-Eu-core-temporal", "sx-mathoverflow"


def warm_up():
    """Compile every kernel, and the bytecode that an installed package has, so that no timed run does."""
    compileall.compile_dir(HERE.parent / "src", quiet=1)
    for query in (PAPER, ANY_WITNESS, SCATTER, SCATTER.replace("within", "during")):
        for name in ("forum 40k", "heavy 40k"):
            once(count(name, query))
    for query, _, flags in (text.replace(" D", " 1d").partition("  ") for text in QUERIES.values()):
        once(folty("query", with_amounts("shops 40k"), query, *flags.split(), "--count"))
    for flags in ((), ("--per", "edge"), ("--consecutive",)):
        once(folty("motifs", network("forum 40k"), "--all", "--within", "1h", *flags))


def _check_witnesses(name, from_baseline):
    ours = once(script("probes.py", "witnesses", network(name)))
    agree(name, *(tuple(sample.text.splitlines()[:2]) for sample in (ours, from_baseline)))


def paper(name):
    path, window = network(name), SECONDS["4w"]
    ours, unpruned, cpp, sql = in_turn(
        count(name, PAPER),
        count(name, ANY_WITNESS),
        baseline(path, window),
        script("duckdb_query.py", path, window),
    )
    _check_witnesses(name, cpp[0])
    agree(name, ours.answer, cpp.answer, sql.answer)
    agree(name, unpruned.answer, cpp[0].after("witnessed"))
    for peer, theirs in (("C++ baseline", cpp), ("DuckDB", sql)):
        yield whole(f"paper's query, {name}", peer, ours, theirs)
        yield compute(f"paper's query, {name}", peer, ours, theirs)
    yield compute(f"`atleast 1 w`, {name}", "C++ baseline", unpruned, cpp)


def dense_contacts():
    """DuckDB runs out of its 8 GB here."""
    name = "tij_pres_SFHH.ijt"
    ours, cpp = in_turn(count(name, PAPER), baseline(network(name), SECONDS["4w"]))
    agree(name, ours.answer, cpp.answer)
    for row in (whole, compute):
        yield row("paper's query, SFHH", "C++ baseline", ours, cpp)


def motifs(name):
    for window, seconds in SECONDS.items():
        command = folty("motifs", network(name), "--within", window, *TIMED)
        (ours,) = in_turn([*command, "--all", "--ties", "row"])
        # One run, as it takes up to minutes.
        theirs = Samples([once(script("probes.py", "raphtory_motifs", network(name), seconds))])
        # Raphtory gives equal times one order, so its triangles lie between ours with ties and without.
        least, most = (
            sum(int(line.split(",")[2]) for line in sample.text.splitlines()[1:9])
            for sample in (once([*command, "--ties", ties]) for ties in ("strict", "allow"))
        )
        agree(f"motifs of {name}", theirs.answer, min(max(theirs.answer, least), most))
        yield compute(f"36 motifs within {window}, {name}", "Raphtory", ours, theirs)


def all_motifs(name):
    for window in SECONDS:
        command = folty("motifs", network(name), "--within", window, *TIMED)
        every, triangles = in_turn([*command, "--all"], command)
        shared = set(triangles[0].text.splitlines()[1:9])
        agree(f"triangles of {name}", len(shared & set(every[0].text.splitlines())), 8)
        yield compute(f"36 motifs within {window}, {name}", "8 triangles", every, triangles)


def consecutive_motifs(name):
    for window, (title, flags) in product(SECONDS, {"8 triangles": [], "36 motifs": ["--all"]}.items()):
        command = folty("motifs", network(name), "--within", window, *flags, *TIMED)
        unbroken, plain = in_turn([*command, "--consecutive"], command)
        yield compute(f"{title} within {window}, `--consecutive`, {name}", "without", unbroken, plain)


def shuffled_motifs():
    for window in SECONDS:
        command = folty("motifs", network(EMAIL), "--all", "--within", window, *TIMED)
        shuffled, plain = in_turn([*command, "--null", "times"], command)
        yield compute(f"100 shuffles of 36 motifs within {window}, {EMAIL}", "one count", shuffled, plain)


def heavy():
    _check_witnesses("heavy 40k", once(baseline(network("heavy 40k"), SECONDS["4w"])))
    large, small = in_turn(count("heavy 10M", ANY_WITNESS), count("heavy 1M", ANY_WITNESS))
    yield whole("`atleast 1 w`, heavy 10M", "heavy 1M", large, small)


def threads():
    two, one = in_turn(count("forum 8M", ANY_WITNESS), count("forum 8M", ANY_WITNESS, "--threads", 1))
    agree("threads", two.answer, one.answer)
    yield compute("`atleast 1 w`, forum 8M", "one thread", two, one)


def laundering():
    papers, paper_during, forum, shops, shops_during = in_turn(
        count("forum 8M", PAPER),
        count("forum 8M", PAPER.replace("within", "during")),
        count("forum 8M", SCATTER),
        count("shops 8M", SCATTER),
        count("shops 8M", SCATTER.replace("within", "during")),
    )
    yield whole("scatter-gather, forum 8M", "paper's query", forum, papers)
    yield whole("scatter-gather, shops 8M", "forum 8M", shops, forum)
    yield whole("paper's query with `during`, forum 8M", "`within`", paper_during, papers)
    yield whole("scatter-gather with `during`, shops 8M", "`within`", shops_during, shops)
    indexed = once(script("probes.py", "one_account", network("shops 8M"), SCATTER))
    yield Row("scatter-gather, `only` one account, shops 8M", "all", *map(indexed.after, ("only", "whole")))
    hubs, small = in_turn(count("hubs 900k", SCATTER), count("CollegeMsg", SCATTER))
    yield whole("scatter-gather, hubs 900k", "CollegeMsg", hubs, small)


def sweep():
    curve, point = in_turn(
        folty("sweep", network("forum 8M"), PAPER, "--share", "5%:95%:5%", *TIMED),
        count("forum 8M", PAPER.replace("25%", "5%")),
    )
    agree("the sweep", int(curve[0].text.splitlines()[1].split(",")[-1]), point.answer)
    yield whole("sweep of 19 shares, forum 8M", "one query at 5%", curve, point)


def reading():
    path = as_bank_export("forum 8M")
    ours, plain = in_turn(
        folty("query", path, PAPER, "--count", *TIMED), script("probes.py", "polars_read", path)
    )
    agree("text ids", ours.answer, once(count("forum 8M", PAPER)).answer)
    seconds = (samples.median(lambda sample: sample.after("read")) for samples in (ours, plain))
    yield Row("reading text ids and ISO dates, forum 8M", "plain Polars", *seconds, ours.peak_bytes)
    for title, against, *paths in [
        ("`t i j`, forum 8M", "`u v t`", respelled("forum 8M", "time_first"), network("forum 8M")),
        (
            "times such as `1.2e+09`, forum 8M",
            "`u v t`",
            respelled("forum 8M", "exponents"),
            network("forum 8M"),
        ),
        (
            "2,000 CSV files, forum 100k",
            "one file",
            respelled("forum 100k", "in_parts"),
            respelled("forum 100k", "headed"),
        ),
    ]:
        odd, usual = in_turn(*(folty("query", path, PAPER, "--count", *TIMED) for path in paths))
        agree(title, odd.answer, usual.answer)
        seconds = (samples.median(lambda sample: sample.after("read")) for samples in (odd, usual))
        yield Row(f"reading {title}", against, *seconds, odd.peak_bytes)
    query = "query", in_parts("forum 8M", 2), PAPER, "--count", *TIMED
    looking, trusting = in_turn(folty(*query), folty(*query, "--id", "none"))
    agree("repeats", looking.answer, trusting.answer)
    seconds = (samples.median(lambda sample: sample.after("read")) for samples in (looking, trusting))
    yield Row("reading two files, one after the other, forum 8M", "`--id none`", *seconds, looking.peak_bytes)


def typed_reading():
    """Only folty's time includes importing Polars."""
    path, columns = real("labelled/tide.parquet"), ("source", "target", "time", "amount", "kind")
    ours, plain = in_turn(
        folty("query", path, SENT_BACK, "--count", *TIMED),
        script("probes.py", "polars_read_parquet", path, *columns),
    )
    seconds = (samples.median(lambda sample: sample.after("read")) for samples in (ours, plain))
    yield Row(
        "reading Parquet with conditions on `kind` and `amount`, Tide",
        "plain Polars",
        *seconds,
        ours.peak_bytes,
    )


def start_up():
    query = count("CollegeMsg", PAPER)
    warm, help_, imports = in_turn(query, folty("--help"), [sys.executable, "-c", "import numpy"])
    yield whole("paper's query, CollegeMsg", "`import numpy`", warm, imports)
    yield whole("`folty --help`", "that import", help_, imports)


def large():
    huge, small = in_turn(count("forum 64M", PAPER), count("forum 8M", PAPER))
    spread = Samples([once(count("forum 64M", PAPER, "--cluster", "local", "--memory", "3G"))])
    agree("the cluster", huge.answer, spread.answer)
    yield Row("paper's query, forum 64M", "8 × forum 8M", huge.seconds, 8 * small.seconds, huge.peak_bytes)
    yield whole("the same, `--cluster local --memory 3G`", "in memory", spread, huge)


SUITES = {
    "real": [*((paper, name) for name in (*TABLES, EMAIL, MATHS)), (dense_contacts,)],
    "paper": [(paper, name) for name in ("forum 8M", "mail 3M")],
    "motifs": [(motifs, name) for name in (MATHS, EMAIL)],
    "studies": [(all_motifs, "forum 8M"), (all_motifs, "mail 3M"), (shuffled_motifs,)],
    "consecutive": [(consecutive_motifs, "forum 8M")],
    **{suite.__name__: [(suite,)] for suite in (heavy, threads, laundering, sweep, start_up, large)},
    "reading": [(reading,), (typed_reading,)],
}
