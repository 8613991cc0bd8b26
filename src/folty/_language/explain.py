"""A query in its full written form, and in plain English."""

from fractions import Fraction

from folty._model.query import Direction, Quantifier, Query, U, Universe, V, W
from folty._model.question import Question, Shape
from folty._model.time import decimal_text

_ROWS = {
    Shape.TRIPLES: "One row for each distinct triple ({u}, {v}, {w})",
    Shape.INSTANCES: "One row for each choice of matching edges",
    Shape.CERTIFICATES: "One row for each such edge between {u} and {v} (a certificate)",
    Shape.PAIRS: "One row for each pair ({u}, {v})",
    Shape.VERTICES: "One row for each {u}; hits and size count its {v}",
    Shape.VERDICT: "One row for the whole network; hits and size count the {u}",
}


def share_text(share: Fraction) -> str:
    percent = decimal_text(share * 100)
    return f"{percent}%" if Fraction(percent) == share * 100 else str(share)


def pattern_text(query: Query) -> str:
    joint = " then " if query.pattern.ordered else " and "
    return joint.join(map(query.edge_text, range(len(query.pattern.edges))))


def universe_text(query: Query, universe: Universe) -> str:
    sets = " & ".join(f"{direction.set_name}({query.names[owner]})" for direction, owner in universe.sets)
    return " - ".join([sets, *(query.names[variable] for variable in universe.minus)])


def query_text(query: Query) -> str:
    """The query with every default written out. It parses back to the same query."""

    def quantifier_text(quantifier: Quantifier) -> str:
        words = ["exists"] if quantifier.kind == "exists" else []
        if quantifier.kind == "forall":
            words += ["forall", share_text(quantifier.share)]
        if quantifier.kind == "atleast" or quantifier.atleast > 1:
            words += ["atleast", str(quantifier.atleast)]
        words.append(quantifier.name)
        if quantifier.universe:
            words += ["in", universe_text(query, quantifier.universe)]
        return " ".join(words)

    head = ", ".join(map(quantifier_text, query.quantifiers))
    return f"{head}: {pattern_text(query)} {'during' if query.during else 'within'} {query.duration}"


def _universe_words(query: Query, universe: Universe | None) -> str:
    if universe is None:
        return "all vertices"
    phrases = {
        Direction.OUT: "the vertices that {} sends to",
        Direction.IN: "the vertices that send to {}",
        Direction.BOTH: "the neighbours of {}",
    }
    words = " that are also among ".join(phrases[d].format(query.names[owner]) for d, owner in universe.sets)
    return words + "".join(f", leaving out {query.names[variable]}" for variable in universe.minus)


def _quantifier_words(query: Query, variable: int) -> str:
    quantifier = query.quantifiers[variable]
    among = _universe_words(query, quantifier.universe)
    if quantifier.kind == "exists":
        return f"some vertex {quantifier.name}" + (f" among {among}" if quantifier.universe else "")
    amounts = [f"at least {share_text(quantifier.share)}"] if quantifier.kind == "forall" else []
    if quantifier.atleast > 1 or not amounts:
        amounts.append(f"at least {quantifier.atleast}")
    return f"{' and '.join(amounts)} of {among} (call each {quantifier.name})"


def _pattern_words(query: Query) -> str:
    def edge_words(position: int) -> str:
        edge = query.pattern.edges[position]
        source, target = query.names[edge.source], query.names[edge.target]
        return f"{source} sends to {target}" if edge.directed else f"{source} and {target} have an edge"

    joint = ", then " if query.pattern.ordered else ", and "
    order = "" if query.pattern.ordered else "in any order and "
    edges = joint.join(map(edge_words, range(len(query.pattern.edges))))
    window = "all during one shared window of" if query.during else "within"
    return f"{edges}, {order}{window} {query.duration.in_words()}"


def _window_words(query: Query) -> str:
    anchor, length, last = query.pattern.anchor, query.duration.in_words(), len(query.pattern.edges) - 1
    if anchor is None:
        return f"{length} from the start of one of the pair's matches"
    side = {0: "after", last: "before"}.get(anchor) if query.pattern.ordered else None
    return f"the {length} {side or 'on either side of'} that edge"


def _details(question: Question) -> list[str]:
    query = question.query
    u, v, w = query.names
    details = [f"{u}, {v} and {w} are three different vertices."]
    if question.shape.variables < 3:
        if query.pattern.anchor is None:
            details.append(f"{u} and {v} need not be adjacent, and each {w} is judged by itself.")
        else:
            details.append(
                f"One and the same edge {query.edge_text(query.pattern.anchor)} must serve every {w}."
            )
        if query.during:
            details.append(f"Every {w} lies in one window: {_window_words(query)}.")
        if query.during and query.pattern.anchor is None:
            details.append("A pair's row and evidence show its best window. It may hold in others too.")
    windowed = query.during and query.quantifiers[W].universe is not None
    if windowed:
        details.append(f"The set that {w} ranges over counts only the edges in that window.")
    if query.quantifiers[V].universe or (query.quantifiers[W].universe and not windowed):
        details.append(f"{'Other sets' if windowed else 'Sets'} of neighbours cover the whole time span.")
    if query.pattern.ordered:
        details.append(f"Equal times {'do not count' if question.strict else 'count'} as being in order.")
    for roster, words in ((question.only, "Only {} may play {}."), (question.exclude, "{} may not play {}.")):
        for variable, ids in roster:
            listed = ", ".join(map(str, ids[:5])) + (f" and {len(ids) - 5:,} more" if len(ids) > 5 else "")
            details.append(words.format(listed or "(nobody)", query.names[variable]))
    if question.distinct:
        details.append("Of rows with the same set of vertices, only the first is kept.")
    rows = _ROWS[question.shape].format(u=u, v=v, w=w)
    return [*details, f"{rows}. Columns: {', '.join(question.columns)}."]


def in_english(question: Question) -> tuple[str, list[str]]:
    """The query as one sentence, and the rules that apply to it."""
    query, named = question.query, question.shape.variables
    words = [_quantifier_words(query, variable) for variable in (U, V, W)]
    sought = [phrase.removeprefix("some vertex ") for phrase in words[:named]]
    opening = f"Find each {' and '.join(sought)} such that" if named else "Test whether"
    conditions = "".join(f", for {phrase}" for phrase in words[named:]) + "," * (named < 3)
    return f"{opening}{conditions} {_pattern_words(query)}.", _details(question)
