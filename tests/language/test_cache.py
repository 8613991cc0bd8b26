"""The parser is built once, and works whatever is wrong with the cache."""

from unittest.mock import patch

import lark
import pytest

from folty._language import syntax


@pytest.fixture
def builds(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "missing"))

    def in_a_new_run():
        with patch("lark.lark.load_grammar", side_effect=lark.load_grammar.load_grammar) as load:
            assert syntax._parser.__wrapped__().parse("25%", "share").children == ["25", "%"]
        return load.called

    return in_a_new_run


@pytest.mark.parametrize("damage", [lambda old: old[:-1], lambda old: old.replace(b"[0-9]", b"[0-1]")])
def test_a_damaged_parser_is_built_again(tmp_path, builds, damage):
    assert [builds(), builds()] == [True, False]
    (stored,) = tmp_path.glob("cache/grammar/*")
    stored.write_bytes(damage(stored.read_bytes()))
    assert [builds(), builds()] == [True, False]


def test_a_cache_that_cannot_be_written_is_done_without(tmp_path, builds):
    (tmp_path / "cache").write_text("no folder")
    assert [builds(), builds()] == [True, True]
