"""Amounts in several currencies are never added, ranked or compared by accident."""

import pickle
import random
from decimal import Decimal

import polars as pl
import pytest

import folty
from tests.tuning import tuned

SUMS = 'exists u, exists v: u-[p]->v during 99 having sum(p."{}") > 1000'
ROWS = "a,b,1,900,JPY\na,b,2,200,usd\nb,c,3,800,USD\nb,c,4,300,USD\n"
PLAIN, RATES = f"from,to,time,amount,currency\n{ROWS}", {"USD": 1, "JPY": 0.007}
CHAIN = "exists u, exists v, exists w: u-[p]->v then v-[q]->w within 9"
ACROSS_ROWS = [
    SUMS.format("AMOUNT"),
    f"{CHAIN} where q.amount <= 0.5 * p.amount",
    f"{CHAIN} order by max(q.amount) desc",
    f"{CHAIN} having avg(p.amount) > 200",
    "exists u, exists v: u-[hop]->{2,3}v within 9 where hop.amount < prev(hop.amount)",
    "exists u, exists v, forall 60% by p.amount w in Out(u): u-[p]->w then w->v within 9",
]


@pytest.fixture(
    params=[{}, {"tile_edges": 30, "tile_slack": 99, "parts_per_tile": 2}], ids=["memory", "tiles"]
)
def anywhere(request):
    with tuned(**request.param):
        yield


@pytest.mark.parametrize("query", ACROSS_ROWS)
def test_what_sets_rows_against_each_other_stops(save, query):
    with pytest.raises(folty.FoltyError, match=r"(?s)'JPY', 'USD'.*rates=.*currency"):
        folty.read(save(PLAIN)).count(query)


@pytest.mark.parametrize(
    ("query", "options", "count"),
    [
        (f"{CHAIN} where p.amount > 500", {}, 1),
        (f"{CHAIN} where p.amount > v.degree having count(q) = 2", {}, 1),
        (f"{CHAIN} where p.currency = q.currency and q.amount < p.amount", {}, 0),
        (SUMS.format("amount"), {"where": "currency <> 'JPY'"}, 1),
        (SUMS.format("amount"), {"currency": "none"}, 2),
        (SUMS.format("amount"), {"rates": RATES}, 1),
        (f"{CHAIN} where p.amount = 6.3", {"rates": RATES}, 1),
    ],
)
def test_what_goes_on(save, anywhere, query, options, count):
    assert folty.read(save(PLAIN), **options).count(query) == count


def test_another_currency_on_the_last_row_stops(save, anywhere):
    rows = "from;to;time;Betrag;Währung\n" + "".join(f"a;b;{t};1,5;EUR\n" for t in range(80)) + "a;b;80;;\n"
    assert folty.read(save(rows)).count(SUMS.format("Betrag")) == 0
    for last, named in (("CHF", "'CHF', 'EUR'"), ("", "an empty cell, 'EUR'")):
        with pytest.raises(folty.FoltyError, match=named):
            folty.read(save(f"{rows}a;b;99;2;{last}\n")).count(SUMS.format("Betrag"))
    with pytest.raises(folty.FoltyError, match="no rate for 'CHF'"):
        folty.read(save(f"{rows}a;b;99;2;CHF\n"), rates={"EUR": 1}).count(SUMS.format("Betrag"))


def test_rates_give_the_answers_of_converted_amounts(anywhere):
    draw, rates = random.Random(1), {"EUR": Decimal("1.1"), "JPY": Decimal("0.0071"), "USD": Decimal(1)}
    rows = [
        {
            "from": draw.randrange(6),
            "to": draw.randrange(6),
            "time": t,
            "amount": Decimal(draw.randrange(90_000)) / 100,
            "ccy": draw.choice(list(rates) if t > 20 else ["USD"]),
        }
        for t in range(45)
    ]
    network = folty.read(rows, rates=rates)
    converted = folty.read(
        [row | {"amount": row["amount"] * rates[row["ccy"]], "ccy": "USD"} for row in rows]
    )
    for query in ACROSS_ROWS:
        found = network.query(query)
        assert found.to_polars().rows() == converted.query(query).to_polars().rows() != []
    assert all(rows[row - 1]["amount"] == amount for row, amount in found.evidence()["row", "amount"].rows())


@pytest.mark.parametrize(
    ("header", "amount", "total"),
    [
        ("Sent Amount,Received Currency,Received Amount,Sent Currency", "Sent Amount", 30),
        ("Sent Amount,Received Currency,Received Amount,Sent Currency", "Received Amount", 14),
        ("Amount Paid,Receiving Currency,Amount Received,Payment Currency", "Amount Paid", 30),
        ("amount,feeCurrency,fee,currency", "amount", 30),
        ("amount,feeCurrency,fee,currency", "fee", 14),
        ("Buchungsbetrag,Buchungswährung,Anzahl,Fremdwährung", "Anzahl", 7),
        ("value,token_symbol,amount_usd,memo", "value", 20),
        ("value,token_symbol,amount_usd,memo", "amount_usd", 7),
        ("debit,currency,credit_score,amount", "debit", 20),
        ("debit,currency,credit_score,amount", "credit_score", 7),
        ("debit,currency,credit,memo", "credit", 14),
        ("x,ccy,id,memo", "x", 20),
    ],
)
def test_each_amount_has_its_own_currency(save, header, amount, total):
    network = folty.read(save(f"from,to,time,{header}\na,b,1,10,AAA,7,BBB\n"), rates={"AAA": 2, "BBB": 3})
    assert network.query(SUMS.format(amount).replace("1000", "0")).to_polars().row(0)[-1] == total


def test_codes_are_currencies_under_any_header(save):
    with pytest.raises(folty.FoltyError, match="'in' holds"):
        folty.read(save(f"from,to,time,amount,in\n{ROWS}")).count(SUMS.format("amount"))


def test_which_currency_goes_with_an_amount_may_be_open(save):
    path = save("from,to,time,amount,Sent Currency,Received Currency\na,b,1,900,USD,JPY\na,b,2,200,USD,USD\n")
    for options in ({}, {"rates": RATES}):
        with pytest.raises(folty.FoltyError, match=r"currency='(COLUMN|Sent Currency)'"):
            folty.read(path, **options).count(SUMS.format("amount"))
    assert folty.read(path, currency="sent currency").count(SUMS.format("amount")) == 1
    assert folty.read(path, currency=6, rates=RATES).count(SUMS.format("amount")) == 0


@pytest.mark.parametrize("text", ["USD,1\nJPY,0.007\n", "Währung;Name;Kurs\nusd;Dollar;1,0\nJPY;Yen;0,007\n"])
def test_a_file_of_rates_is_read_once_like_any_side_file(save, text):
    network = folty.read(save(PLAIN), rates=(rates := save(text, "rates.csv")))
    with pytest.raises(folty.FoltyError, match="is an input"):
        network.query(CHAIN, output=rates)
    rates.unlink()
    assert pickle.loads(pickle.dumps(network)).count(f"{CHAIN} where p.amount = 6.3") == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rates": [("USD", 1), ("usd", 2)]}, "two rates for 'USD'"),
        ({"rates": {"USD": 1, "JPY": 0}}, "above 0"),
        ({"rates": pl.DataFrame({"currency": ["USD"], "rate": ["high"]})}, "above 0"),
        ({"rates": RATES, "currency": "none"}, "does not apply"),
        ({"currency": "unit"}, "no column 'unit'"),
    ],
)
def test_bad_rates_and_columns_are_refused(save, options, cause):
    with pytest.raises(folty.FoltyError, match=cause):
        folty.read(save(PLAIN), **options)


@pytest.mark.parametrize(
    "sql",
    [
        "abs(amount)",
        "-(0 - amount)",
        "if(amount > 0, amount, 0)",
        "round(2 * amount / 2, 2)",
        "amount * sign(time)",
    ],
)
def test_a_column_made_of_an_amount_has_its_currency(save, sql):
    query, column = "exists u: u-[p]->* order by sum(p.size)", {"size": sql}
    with pytest.raises(folty.FoltyError, match="'JPY', 'USD'"):
        folty.read(save(PLAIN), column=column).query(query)
    sums = folty.read(save(PLAIN), column=column, rates=RATES).query(query).to_polars()["sum_p_size"]
    assert list(map(float, sums)) == pytest.approx([206.3, 1100])


@pytest.mark.parametrize(
    ("sql", "sums"),
    [("if(currency = 'JPY', amount / 100, amount)", [209, 1100]), ("if(amount > 250, 1, 0)", [1, 2])],
)
def test_a_column_that_is_converted_or_no_amount_takes_no_rate(save, sql, sums):
    network = folty.read(save(PLAIN), column={"size": sql}, rates=RATES)
    assert (
        network.query("exists u: u-[p]->* order by sum(p.size)").to_polars()["sum_p_size"].to_list() == sums
    )


def test_a_condition_does_not_keep_the_currencies_of_a_share_apart(save):
    query = "exists u, forall 60% by p.amount w in Out(u): u-[p]->w where p.currency = 'JPY'"
    with pytest.raises(folty.FoltyError, match="'JPY', 'USD'"):
        folty.read(save(PLAIN)).count(query)
    assert folty.read(save(PLAIN), where="currency = 'JPY'").count(query) == 1


def test_a_feature_of_amounts_has_their_currency(save, anywhere):
    most = {"most": "max(p.amount) of u-[p]->* within 9 where p.currency = this.currency"}
    network = folty.read(save(PLAIN))
    assert network.count("exists u: u-[p]->* where p.amount < p.most", feature=most) == 1
    with pytest.raises(folty.FoltyError, match="'JPY', 'USD'"):
        network.count("exists u: u-[p]->* order by sum(p.most)", feature=most)
