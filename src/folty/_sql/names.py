"""The functions and types that a condition may name."""

_MANY = 10_000


def _each(names: str, fewest: int, most: int) -> dict[str, tuple[int, int]]:
    return dict.fromkeys(names.split(), (fewest, most))


# The fewest and the most arguments of each function.
ROW_FUNCTIONS = (
    _each("current_date current_timestamp", 0, 0)
    | _each("abs sign sqrt exp ln log10 log2 lower upper length char_length reverse", 1, 1)
    | _each("round floor ceil ceiling log trim ltrim rtrim date", 1, 2)
    | _each(
        "pow power mod left right starts_with ends_with strpos ifnull nullif date_part strftime element", 2, 2
    )
    | _each("substr substring regexp_like", 2, 3)
    | _each("replace split_part if", 3, 3)
    | _each("concat coalesce greatest least", 1, _MANY)
)
AGGREGATES = ("count", "sum", "min", "max", "avg", "stddev", "count_distinct")
PATH_FUNCTIONS = ("prev", "first", "last")
QUERY_FUNCTIONS = ROW_FUNCTIONS | dict.fromkeys(AGGREGATES + PATH_FUNCTIONS, (1, 1))

TYPES = {
    spelling: name
    for name, spellings in {
        "integer": "int tinyint smallint mediumint bigint hugeint utinyint usmallint uinteger ubigint "
        "uhugeint int2 int4 int8 int16 int32 int64 int128 uint8 uint16 uint32 uint64 signed unsigned",
        "decimal": "numeric dec",
        "double": "float real float4 float8 float32 float64",
        "text": "varchar char character string",
        "boolean": "bool",
        "date": "",
        "timestamp": "datetime timestamptz",
        "time": "",
    }.items()
    for spelling in (name, *spellings.split())
}
