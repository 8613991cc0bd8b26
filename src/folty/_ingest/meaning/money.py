"""Currency signs and codes, and what the numbers in a table's first rows say about the decimal mark."""

import re
import unicodedata
from collections.abc import Iterable

from folty._ingest.meaning.vocabulary import words

# The codes of ISO 4217. Sums in these have two decimals at most.
_TWO_DECIMALS = words(
    "AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BIF BMD BND BOB BRL BSD BTN BWP BYN BZD CAD CDF "
    "CHF CLP CNY COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS GIP GMD GNF GTQ GYD "
    "HKD HNL HRK HTG HUF IDR ILS INR IRR ISK JMD JPY KES KGS KHR KMF KPW KRW KYD KZT LAK LBP LKR LRD LSL MAD "
    "MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MYR MZN NAD NGN NIO NOK NPR NZD PAB PEN PGK PHP PKR PLN PYG "
    "QAR RON RSD RUB RWF SAR SBD SCR SDG SEK SGD SHP SLE SOS SRD SSP STN SYP SZL THB TJS TMT TOP TRY TTD TWD "
    "TZS UAH UGX USD UYU UZS VES VND VUV WST XAF XCD XOF XPF YER ZAR ZMW ZWG Rs Rs. Rp kr kr. zł Kč Ft"
)
_MORE_DECIMALS = words("BHD IQD JOD KWD LYD OMR TND BTC ETH USDT USDC ₿")
_CODES = {"$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY", "₹": "INR"}
# What may be a sign or a code, for Polars.
LIKE_A_CURRENCY = r"[A-Z]{1,2}\$|\p{Sc}|\p{L}{2,4}\.?"
_AMOUNT = r"[-+(− ]*([^\d\s.,()+-]*\.??)[-+− ]*(\d[\d.,'’ \u00a0\u202f]*?)\s*([^\d\s.,()-]*\.??)[-)]*"


def is_currency(word: str) -> bool:
    return word in _TWO_DECIMALS or word in _MORE_DECIMALS or unicodedata.category(word[-1]) == "Sc"


def spellings(currency: str) -> tuple[str, ...]:
    """Its sign and then its code, if it has both."""
    return next((both for both in _CODES.items() if currency in both), (currency,))


def has_no_third_decimal(currency: str) -> bool:
    return currency not in _MORE_DECIMALS


def _decimal_mark(cell: str) -> str | None:
    if exponent := re.fullmatch(r"-?\d([.,])\d+[eE][+-]\d+", cell):
        return exponent[1]
    match = re.fullmatch(_AMOUNT, cell) if len(cell) < 60 else None
    currency = match[1] + match[3] if match else ""
    if not match or (currency and not is_currency(currency)):
        return None
    for mark, group in (".,", ",."):
        whole = rf"(\d+|[1-9]\d{{0,2}}([{group}'’ \u00a0\u202f]\d{{2,3}})+)"
        if re.fullmatch(rf"[1-9]\d{{0,2}}[{mark}]\d{{3}}", match[2]):
            return group if currency and has_no_third_decimal(currency) else None
        # Four groups with points are as often a network address.
        if re.fullmatch(rf"{whole}[{mark}]\d+|[1-9]\d{{0,2}}[{group}]\d{{2,3}}[{group}]\d{{3}}", match[2]):
            return None if re.fullmatch(rf"[1-9]\d{{0,2}}[{group}]\d{{3}}", match[2]) else mark
    return None


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Those that these cells show. `12.500` by itself shows none."""
    shapes = {re.sub("[2-9]", "1", cell) for cell in cells if ("." in cell or "," in cell) and len(cell) < 60}
    return {mark for shape in shapes if (mark := _decimal_mark(shape))}
