"""The parser that runs on cached tables, against Lark's own."""

import os
import subprocess
import sys

import lark
from hypothesis import given
from hypothesis import strategies as st

from folty._language import tables, tree
from tests.strategies import cases

LARK = lark.Lark(tables.GRAMMAR.read_text(encoding="utf-8"), parser="lalr", start=tables.STARTS)
WORDS = "exists forall atleast by not unordered gap in then and within where"
WORDS += " N ( ) -> -- -[ ]-> {2,3} , : . % - a 7"


def plain(node):
    if isinstance(node, str):
        return node.type, str(node), node.position if isinstance(node, tree.Token) else node.start_pos
    return node.rule if isinstance(node, tree.Tree) else node.data, [plain(child) for child in node.children]


@given(cases(clauses=True), st.data())
def test_trees_and_the_places_of_faults_are_larks(case, data):
    whole = str(case.query)
    texts = [whole]
    for at in data.draw(st.lists(st.integers(0, len(whole)), min_size=5, max_size=5)):
        added = data.draw(
            st.sampled_from(["", " ", *WORDS.split(), *(f" {word} " for word in WORDS.split())])
        )
        texts.append(whole[:at] + added + whole[at + data.draw(st.integers(0, 6)) :])
    for text in texts:
        try:
            expected = plain(LARK.parse(text, "query"))
        except lark.UnexpectedInput as error:
            expected = len(text) if getattr(error, "token", None) == "" else error.pos_in_stream
        try:
            found = plain(tree.parse(text, "query"))
        except tree.Stuck as stuck:
            found = stuck.position
        assert found == expected, text


def test_lark_is_imported_only_while_the_cache_lacks_sound_tables(tmp_path):
    def imports_lark():
        program = "import sys; from folty._language.numbers import parse_share as share\n"
        program += "print(share('25%'), 'lark' in sys.modules)"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "TMPDIR": str(tmp_path)}
        share, imported = subprocess.check_output([sys.executable, "-c", program], env=environment).split()
        assert share == b"1/4"
        return imported == b"True"

    assert [imports_lark(), imports_lark()] == [True, False]
    (stored,) = tmp_path.glob("grammar/*")
    stored.write_bytes(stored.read_bytes()[:-1])
    assert [imports_lark(), imports_lark()] == [True, False]
