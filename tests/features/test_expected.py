"""Right answers on real and labelled networks."""

import shlex

import polars as pl
import pytest

from tests.expected import FEATURES


@pytest.mark.parametrize(
    ("file", "options"), dict.fromkeys((row["file"], row["options"]) for row in FEATURES)
)
def test_expected_features(file, options, data, cli, tmp_path):
    rows = [row for row in FEATURES if (row["file"], row["options"]) == (file, options)]
    flags = [word for row in rows for word in ("--feature", f"{row['name']}={row['feature']}")]
    ran = cli("features", data / file, *flags, *shlex.split(options), "-o", tmp_path / "out.parquet")
    assert ran.status == 0, ran.err
    table = pl.read_parquet(tmp_path / "out.parquet")
    for row in rows:
        values = table[row["name"]].cast(float)
        found = values.count(), values.sum(), (values * (table["row"] % 97)).sum()
        expected = [float(row[key]) for key in ("filled", "total", "weighted")]
        assert found == pytest.approx(expected, rel=1e-10), row["feature"]
