"""The right answers on real networks."""

import csv
from pathlib import Path

HERE = Path(__file__).parent
EXPECTED = list(csv.DictReader((HERE / "expected.tsv").read_text().splitlines(), delimiter="\t"))
PATTERNS = list(
    csv.DictReader(
        (HERE / "expected_patterns.tsv").read_text().splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE
    )
)
MONITORING = list(
    csv.DictReader(
        (HERE / "expected_monitoring.tsv").read_text().splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE
    )
)
FEATURES = list(
    csv.DictReader(
        (HERE / "expected_features.tsv").read_text().splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE
    )
)
