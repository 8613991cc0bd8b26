"""Seeded example networks, which any command reads as `demo:payments` and so on."""

from pathlib import Path

from folty._demo import bank, citations, office, payments
from folty._model.errors import InputError

PREFIX = "demo:"
RULES = f"{PREFIX}rules"
TABLES = {
    "payments": payments.table,
    "bank": bank.transactions,
    "accounts": bank.accounts,
    "watchlist": bank.watch_list,
    "labelled": bank.labelled,
    "citations": citations.citations,
    "years": citations.years,
    "titles": citations.titles,
    "messages": office.messages,
    "people": office.people,
}


def rules() -> str:
    """A rule book for the bank."""
    return Path(__file__).with_name("rules.toml").read_text("utf-8")


def table(name: str) -> bytes:
    """One example as CSV."""
    if name not in TABLES:
        raise InputError(
            f"no such example: {PREFIX}{name}. There are {', '.join(PREFIX + n for n in TABLES)}"
        )
    return "".join(",".join(map(str, row)) + "\n" for row in TABLES[name]()).encode()
