import pytest

import folty

DAILY = [(1, 2, 0), (1, 3, 86_400), (2, 3, 30 * 86_400)]


@pytest.fixture(autouse=True)
def pieces():
    """Hints do not depend on how work is cut."""


@pytest.mark.parametrize(
    ("ending", "hint"),
    [
        ("forall w in N(v): triangle within 2d", "Write `N(v) - u`"),
        ("exists w: triangle within 1h", "below the time resolution (1 day)"),
        ("exists w: triangle within 30d", "covers the whole span"),
        ("forall w in N(v) - u: triangle within 2d", None),
    ],
)
def test_hint(ending, hint, capsys):
    folty.read(DAILY).count(f"exists u, exists v, {ending}")
    hints = [line for line in capsys.readouterr().err.splitlines() if line.startswith("hint")]
    assert [hint in line for line in hints] == ([True] if hint else [])


def test_an_unknown_id_gets_a_note(capsys):
    assert folty.read(DAILY).count("exists u, exists v, exists w: triangle within 1y", only="u=01") == 0
    assert "no vertex '01'" in capsys.readouterr().err
