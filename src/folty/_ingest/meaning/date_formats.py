"""The strptime format of one date's spelling, for each order of day and month that it allows."""

import re

_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_WEEKDAY = r"(?P<weekday>(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*)(?P<after_weekday>,? +)"
_CLOCK = (
    r"(?P<before_clock>T|_|(?<! \d\d):|,? +(?:at +|- +)?)"
    r"(?P<clock>\d{1,2}:\d\d(?::\d\d)?|(?<=T)\d{4}(?:\d\d)?)"
    r"(?P<fraction>[.,]\d+)?(?P<half> ?[ap]m)?(?P<zone> ?(?:z|(?:utc|gmt)?[+-]\d\d(?::?\d\d)?|utc|gmt))?"
)
_DAY = (
    r"(?P<day>\d{4}(?P<a>[-/.])\d\d?(?P=a)\d\d?|\d\d?(?P<b>[-/]|\. ?)\d\d?(?P=b)(?:\d{4}|\d\d)|\d{8}(?=T| |$)"
    rf"|{_MONTH} +\d\d?(?= \d\d:.* \d{{4}}(?: [+-]\d{{4}})?$)"
    rf"|\d\d?\.?[-/ ]?{_MONTH}\.?[-/, ]*(?:\d{{4}}|\d\d)|{_MONTH}\.?[-/ ]+\d\d?[-/, ]+(?:\d{{4}}|\d\d)"
    rf"|\d{{4}}[-/ ]{_MONTH}[-/ ]\d\d?|\d{{4}}-\d\d$|\d{{4}}年\d\d?月\d\d?日)"
)
_LATE_YEAR = r"(?P<late_year> \d{4}(?P<late_zone> [+-]\d{4})?)"
_DATE = f"(?i)(?:{_WEEKDAY})?{_DAY}(?:{_CLOCK})?{_LATE_YEAR}?"  # compiled on first use

# Mail and JavaScript name the zone after its offset, as in `-0800 (PST)`.
ZONE_NAME = r"([+-]\d\d:?\d\d) *\([^()]*\)$"
MIDNIGHT = r"(?i)[ T](0?0:00(:00(\.0+)?)?|12:00(:00)? ?am) ?(z|utc|[+-]\d\d:?(\d\d)?)?$"
WITH_OFFSET = r"(?i)(:\d\d|T\d{4}|T\d{6})([.,]\d+)? ?([ap]m)?( \d{4})? ?(z\b|utc|gmt|[+-]\d\d)"
DAY_FIRST, MONTH_FIRST, YEAR_FIRST, ANY_ORDER = "day first", "month first", "year first", "any"
ORDERS = (DAY_FIRST, MONTH_FIRST, YEAR_FIRST)


def order_in(format: str | None) -> str:
    """Of a format such as `%d/%m/%Y`, which settles the order for other spellings too."""
    codes = re.match(r"%([dmy])[-/. ]+%([dm])[-/. ]+%[dyY]", format or "")
    orders = {"dm": DAY_FIRST, "md": MONTH_FIRST, "ym": YEAR_FIRST}
    return orders.get(codes[1] + codes[2], ANY_ORDER) if codes else ANY_ORDER


def _day_formats(day: str) -> dict[str, str]:
    if day.isdigit():
        return {ANY_ORDER: "%Y%m%d"}
    pieces = re.split(r"(\d+|[a-zA-Z]+)", day)
    fields = pieces[1::2]
    year = "%Y" if len(fields[-1]) == 4 else "%y"
    if len(fields[0]) == 4 and fields[0].isdigit():
        orders = {ANY_ORDER: ["%Y", "%m" if fields[1].isdigit() else "%B", "%d"]}
    elif not fields[0].isdigit() or not fields[1].isdigit():
        orders = {ANY_ORDER: ["%d", "%B", year] if fields[0].isdigit() else ["%B", "%d", year]}
    else:
        orders = {DAY_FIRST: ["%d", "%m", year], MONTH_FIRST: ["%m", "%d", year]}
        if year == "%y" and len(fields[0]) == 2:
            orders[YEAR_FIRST] = ["%y", "%m", "%d"]
    formats = {}
    for order, codes in orders.items():
        pieces[1::2] = codes[: len(fields)]
        formats[order] = "".join(pieces)
    return formats


def formats_for(text: str) -> dict[str, str]:
    """Formats by order: one under ANY_ORDER if the spelling leaves no doubt, and none if it is no date."""
    text = re.sub(ZONE_NAME, r"\1", text) if text.endswith(")") else text
    match = re.fullmatch(_DATE, text) if len(text) < 60 else None
    if not match:
        return {}
    if match["late_year"] and not re.fullmatch(r"[a-zA-Z]+ +\d+", match["day"]):
        return {}  # after a whole date, four digits may be a time of day
    before = f"%A{match['after_weekday']}" if match["weekday"] else ""
    after = ""
    if clock := match["clock"]:
        if match["fraction"] and len(clock.replace(":", "")) < 5:
            return {}  # `10:30.5` may be minutes and seconds
        codes = ["%I" if match["half"] else "%H", "%M", "%S"][: (len(clock.replace(":", "")) + 1) // 2]
        after = match["before_clock"] + (":" if ":" in clock else "").join(codes)
        after += "%.f" if match["fraction"] else ""
        after += re.sub("[a-zA-Z]+", "%p", match["half"] or "")
        after += re.sub(r"[+-].*", "%z" if match["late_year"] else "%#z", match["zone"] or "")
    after += " %Y" * bool(match["late_year"]) + " %z" * bool(match["late_zone"])
    return {order: before + day + after for order, day in _day_formats(match["day"]).items()}
