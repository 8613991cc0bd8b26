"""A question in plain English."""

from collections.abc import Iterator, Sequence

from folty._language.spelling import order_text, pooled_text, share_text, weight_text
from folty._model.expressions import spelled
from folty._model.query import Direction, Group, Query, Universe
from folty._model.question import Question

_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight")
_WITH_ANYONE = {
    Direction.OUT: ("sends to anyone", "sends nothing"),
    Direction.IN: ("receives from anyone", "receives nothing"),
    Direction.BOTH: ("has an edge with anyone", "has no edge"),
}
_TIES = {
    "allow": "Equal times count as being in order.",
    "strict": "Equal times do not count as being in order.",
    "row": "Equal times are in order if their input rows are, or their sequence if one is given.",
}


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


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
    if weight := quantifier.weight:
        amounts[0] += f" (by {weight_text(query, weight) if weight.column else 'number of edges'})"
    if quantifier.atleast > 1 or not amounts:
        amounts.append(f"at least {quantifier.atleast}")
    plain = "different vertices" if quantifier.atleast > 1 else "vertex"
    among = f"of {among}" if quantifier.universe or quantifier.kind == "forall" else plain
    return f"{' and '.join(amounts)} {among} (call each {quantifier.name})"


def _part_words(query: Query, place: int) -> str:
    part = query.pattern.parts[place]
    source, target = map(query.end_name, (part.source, part.target))
    if part.hops:
        length = " to ".join(map(str, dict.fromkeys(part.hops))) + (" edges" if part.hops[1] > 1 else " edge")
        manner = " in any time order" * part.unordered + " of either direction" * (not part.directed)
        words = f"a path of {length}{manner} leads from {source} {'back ' * (source == target)}to {target}"
    elif part.has_anyone:
        (end,) = part.ends
        words = f"{query.names[end]} {_WITH_ANYONE[part.direction_at(end)][part.negated]}"
    elif part.directed:
        words = f"{source} {'does not send' if part.negated else 'sends'} to {target}"
    else:
        words = f"{source} and {target} have {'no' if part.negated else 'an'} edge"
    return words + (f" ({part.name})" if part.name else "")


def _pattern_words(query: Query) -> str:
    def words(member: int | Group, nested: bool) -> str:
        if isinstance(member, int):
            return _part_words(query, member)
        joined = (", then " if member.ordered else ", and ").join(words(m, True) for m in member.members)
        return f"[{joined}]" if nested else joined

    layout = query.pattern.layout
    window = "all during one shared window of" if query.during else "within"
    gap = f", with no pause of more than {query.gap.in_words()}" if query.gap else ""
    where = f", where {spelled(query.clauses.where)}" if query.clauses.where else ""
    chains = any(not isinstance(member, int) for member in layout.members)
    order = "" if layout.ordered else "with no other order and " if chains else "in any order and "
    when = f"{order}{window} {query.duration.in_words()}" if query.duration else "at any time"
    return f"{words(layout, False)}, {when}{gap}{where}"


def _window_words(query: Query) -> str:
    assert query.duration
    pattern, length = query.pattern, query.duration.in_words()
    chosen = pattern.chosen_before(query.last)
    if not chosen:
        return f"{length} from the start of one of the matches"
    if len(chosen) > 1 or pattern.parts[chosen[0]].hops:
        return f"the times within {length} of all those edges, as far as the order allows"
    rest = set(pattern.positive) - set(chosen)
    after, before = (
        all(pair[::way] in pattern.order for pair in ((chosen[0], place) for place in rest))
        for way in (1, -1)
    )
    return f"the {length} {'after' if after else 'before' if before else 'on either side of'} that edge"


def _about_witnesses(query: Query) -> Iterator[str]:
    names, last = query.names, query.names[-1]
    for variable in sorted({*query.thresholds, query.last} - {0}):
        if chosen := [query.part_label(place) for place in query.pattern.chosen_before(variable)]:
            same = "edge" if len(chosen) == 1 else "choice of"
            yield f"One and the same {same} {_listed(chosen)} must serve every {names[variable]}."
        elif variable > 1:
            earlier, name = _listed(names[:variable]), names[variable]
            yield f"{earlier} need not be adjacent, and each {name} is judged by itself."
    if query.during:
        yield f"Every {last} lies in one window: {_window_words(query)}."
    if weight := query.quantifiers[-1].weight:
        measure = f"sums {weight_text(query, weight)} over" if weight.column else "counts"
        yield (
            f"The share is part / whole. whole {measure} all the edges that make the set of {last}"
            f"{', whatever `where` says of them' * bool(query.clauses.where)}, and part only those that "
            f"play {query.part_label(weight.part)} in a match."
        )


def _about_matches(question: Question) -> Iterator[str]:
    query, parts = question.query, question.query.pattern.parts
    if any(part.hops for part in parts):
        yield "A path's inner vertices differ from each other and from all other vertices of the match."
    if any(part.has_anyone for part in parts) and not query.is_one_edge:
        yield "“Anyone” is any vertex, even one that the match has elsewhere. No edge is used twice."
    if any(part.negated for part in parts):
        yield "A `not` holds if no further edge could stand in its place, within the match's duration."
        yield (
            "Nothing is taken to have happened before the first edge or after the last."
            if question.complete
            else "The data must cover all the time in which that edge could lie."
        )
    if query.pattern.order or any(part.hops and not part.unordered for part in parts):
        yield _TIES[question.ties]
    for roster, words in ((question.only, "Only {} may play {}."), (question.exclude, "{} may not play {}.")):
        for name, ids in roster:
            listed = ", ".join(map(str, ids[:5])) + (f" and {len(ids) - 5:,} more" if len(ids) > 5 else "")
            yield words.format(listed or "(nobody)", query.role_words(name))


def _about_universes(query: Query) -> Iterator[str]:
    *earlier, last = (quantifier.universe is not None for quantifier in query.quantifiers)
    if windowed := query.during and last:
        yield f"The set that {query.names[-1]} ranges over counts only the edges in that window."
    if any(earlier) or (last and not windowed):
        yield f"{'Other sets' if windowed else 'Sets'} of neighbours cover the whole time span."


def _episode_words(question: Question) -> str:
    query = question.query
    if (query.thresholds or query.clauses.pools) and not question.schema.has("time"):
        return "All the evidence of the same vertices is one episode."
    pause = f"each pause of more than {query.duration.in_words()}" if query.duration else "each new time"
    return f"All the evidence of the same vertices is cut into episodes at {pause}."


def _about_rows(question: Question) -> Iterator[str]:
    query, schema = question.query, question.schema
    named = query.names[: schema.level]
    if query.clauses.pools and not query.thresholds:
        yield f"Aggregates pool a row's matches {'in its best window' if query.during else 'of all time'}."
    if query.has_free_windows and (query.thresholds or schema.windows) and not schema.episodes:
        yield "A row and its evidence show the best window. The query may hold in others too."
    if schema.episodes:
        yield _episode_words(question)
        if schema.has("time"):
            best = "window" if schema.windows else "certificate"
            yield f"A row gives an episode's span and size. Its other values are its best {best}'s."
    if query.clauses.having:
        kept = "A row is kept" if named else "The verdict holds"
        yield f"{kept} only if {pooled_text(query, query.clauses.having)}."
    if query.clauses.order:
        yield f"Rows come by {order_text(query)}."
    if question.distinct and schema.episodes:
        yield "An episode is left out if a larger or an earlier one has all of its edges."
    elif question.distinct:
        alike = "edges" if schema.instances else "vertices"
        yield f"Of rows with the same set of {alike}, only the first is kept."
    if schema.instances:
        rows = "each choice of matching edges"
    elif schema.episodes:
        rows = f"each episode of {_listed(named)}"
    elif schema.edges and not schema.best_only:
        chosen = f"edge between {_listed(named)}" if len(schema.edges) == 1 else "choice of edges"
        rows = f"each such {chosen if len(named) == 2 else 'choice of edges'} (a certificate)"
    elif len(named) > 1:
        rows = f"each {dict(enumerate(('pair', 'triple'), 2)).get(len(named), 'tuple')} ({', '.join(named)})"
    else:
        rows = f"each {named[0]}" if named else "the whole network"
    if len(named) < 2 and query.thresholds:
        rows += f"; hits and size count {'its' if named else 'the'} {query.names[len(named)]}"
    yield f"One row for {rows}. Columns: {', '.join(schema.names)}."


def in_english(question: Question) -> tuple[str, list[str]]:
    """The query as one sentence, and the rules that apply to it."""
    query, named, count = question.query, question.schema.level, len(question.query.names)
    words = [_quantifier_words(query, variable) for variable in range(count)]
    sought = [phrase.removeprefix("some vertex ") for phrase in words[:named]]
    opening = f"Find each {_listed(sought)} such that" if named else "Test whether"
    conditions = "".join(f", for {phrase}" for phrase in words[named:]) + "," * (named < count)
    rules = [f"{_listed(query.names)} are {_NUMBERS[count]} different vertices."] * (count > 1)
    rules += _about_witnesses(query) if query.thresholds else ()
    rules += [*_about_universes(query), *_about_matches(question), *_about_rows(question)]
    return f"{opening}{conditions} {_pattern_words(query)}.", rules
