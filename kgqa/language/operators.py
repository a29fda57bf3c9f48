"""Find the words that count, rank, compare, group or merely pad a question."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum

from kgqa.language.function_words import FUNCTION_WORDS
from kgqa.language.lemmas import is_plural
from kgqa.language.numbers import ordinal
from kgqa.language.scales import Scale, plain_degree, scale_of
from kgqa.language.words import parts_of_speech

NUMBER_MASK = "<number>"


class Action(Enum):
    PAD = "pad"
    COMMAND = "command"
    COUNT = "count"
    AGGREGATE = "aggregate"
    RANK = "rank"
    SORT = "sort"
    COMPARE = "compare"
    MEASURE = "measure"
    SHARE = "share"
    GROUP = "group"
    EXCEPT = "except"


@dataclass(frozen=True)
class Operator:
    """The words from ``start`` up to ``end``.

    ``symbol`` is an aggregate's function or a comparison's sign. ``place`` is the 2 of "second largest",
    and ``number_at`` the index of the 5 in "top 5". ``adjective_at`` is that of the word of degree.
    """

    action: Action
    start: int
    end: int
    symbol: str = ""
    scale: Scale = field(default_factory=Scale)
    place: int = 1
    number_at: int | None = None
    adjective_at: int | None = None


_START = r"(?:^|(?<=[.?!,;:] )|(?<=\band )|(?<=please )|(?<=also )|(?<=you )|(?<=just ))"
_AHEAD_NUMBER = r"(?=(?:the |year |about )*<number> )"
_DEGREE = r"(?:(?P<est><est>)|(?P<most>most|least) (?P<adjective><adjective>)|(?P<bare>most|least|fewest))"
_ORDER = r"(?:ascending|descending|increasing|decreasing|alphabetical)(?: order)?"

# Earlier rules win. Each pattern matches whole words.
_RULES = [
    (Action.PAD, "", r"please|kindly|thanks|thank you|hi|hello|hey|if any|if possible|if available|as well"),
    (Action.PAD, "", r"(?:can|could|would|will) (?:you|i (?:get|have|see))|do you (?:happen to )?know"),
    (Action.PAD, "", r"i (?:am|'m|was) (?:wondering|curious)|i wonder|let me know|at all|of all time"),
    (
        Action.PAD,
        "",
        r"(?:in|on|from) (?:the|our|this|your) (?:database|graph|system|data|dataset|records|world)",
    ),
    (
        Action.PAD,
        "",
        r"(?:right )?now|currently|today|at present|at the moment|on (?:record|file)"
        r"|(?:that |which |do |does )?we have(?= [.?!,;]| in | with | for | $)",
    ),
    (Action.COMMAND, "", r"(?:i|we) (?:would like|'d like|want|need)(?: to (?:know|see|find|get|have))?"),
    (Action.COMMAND, "", r"(?:i|we) (?:am|'m|are|'re) (?:looking for|interested in)|(?:a|the) list of"),
    (Action.COMMAND, "", rf"{_START}(?:give|show|tell|get|find|send)(?: me| us)?(?: out| about)?"),
    (
        Action.COMMAND,
        "",
        rf"{_START}(?:list|name|state|return|display|provide|fetch|include|add|enumerate|identify|calculate"
        r"|compute|retrieve|search for|look up|check)(?: me| down| out)?"
        r"(?! of | with | that | and | , | in )",
    ),
    (Action.COMPARE, ">=", rf"(?:at least|no (?:less|fewer) than|a minimum of|since|>=) {_AHEAD_NUMBER}"),
    (
        Action.COMPARE,
        "<=",
        rf"(?:at most|no more than|not more than|up to|until|a maximum of|<=) {_AHEAD_NUMBER}",
    ),
    (
        Action.COMPARE,
        ">=",
        r"(?<=<number> )(?:or|and) (?:more|above|over|higher|greater|later|after|up)(?! than)"
        r"|or more(?= [.?,] | $)",
    ),
    (
        Action.COMPARE,
        "<=",
        r"(?<=<number> )(?:or|and) (?:less|fewer|below|under|lower|earlier|before)(?! than)"
        r"|or (?:less|fewer)(?= [.?,] | $)",
    ),
    (Action.COMPARE, "between", r"(?:between|from)(?= <number> (?:and|to|until|-) <number>)"),
    (Action.COMPARE, ">", rf"(?:over|above|exceed(?:s|ing|ed)?|beyond|in excess of|after|>) {_AHEAD_NUMBER}"),
    (Action.COMPARE, "<", rf"(?:under|below|within|before|prior to|<) {_AHEAD_NUMBER}"),
    (Action.COMPARE, "=", rf"(?:exactly|equals?(?: to)?|=) {_AHEAD_NUMBER}"),
    (Action.COMPARE, ">", r"after(?= <name>| the )|exceed(?:s|ing|ed)?|(?:above|over)(?= (?:the )?average)"),
    (Action.COMPARE, "<", r"before(?= <name>| the )|(?:below|under)(?= (?:the )?average)"),
    (Action.EXCEPT, "", r"other than|except(?: for)?|excluding|apart from|besides|aside from|rather than"),
    (Action.SORT, "", rf"(?:sort|order|rank)(?:ed)?(?: them| it| the list)?(?: in)?(?: {_ORDER})? by"),
    (Action.SORT, "", rf"in (?:{_ORDER}|order) (?:of|by)"),
    (
        Action.SORT,
        "direction",
        rf"(?:in )?{_ORDER}|alphabetically|(?:from )?(?P<est><est>) (?:first|to <est>)",
    ),
    (
        Action.COMPARE,
        "than",
        r"(?:(?P<est><er>)|(?P<most>more|less) (?P<adjective><adjective>)|(?P<bare>more|less|fewer))"
        r"(?= (?:\S+ )*?(?:than|or) )",
    ),
    (Action.RANK, "", rf"(?:(?P<top>top|bottom) (?:- )?)?(?P<number><number>) {_DEGREE}"),
    (Action.RANK, "", r"(?:(?P<top>top|bottom)|(?P<est><est>)) (?:- )?(?P<number><number>)"),
    (Action.RANK, "", rf"(?:(?P<place><ordinal>) (?:- )?)?{_DEGREE}"),
    (Action.RANK, "", r"(?P<bare>maximum|minimum|max|min|maximal|minimal)|(?<=the )(?P<top>top)(?! of)"),
    (Action.AGGREGATE, "PERCENT", r"(?:percentage|percent|proportion|share|fraction) of"),
    (
        Action.COUNT,
        "",
        r"how many|(?:total )?(?:number|count|no \.) of|count(?: up)?(?: the (?:total )?number of)?",
    ),
    (Action.AGGREGATE, "SPAN", r"difference (?:in|between|of)"),
    (Action.AGGREGATE, "AVG", r"(?:on|in) average|average|avg|(?<!does )mean(?! \? | $)"),
    (
        Action.AGGREGATE,
        "SUM",
        r"sums? of|sum(?: up)?|adds? up to|in all(?= [?.] | $)|in total|total|combined|altogether|overall",
    ),
    (Action.MEASURE, "", r"how (?P<adjective><adjective>|much)"),
    (Action.SHARE, "", r"same|in common|identical|shar(?:e|es|ed|ing)(?= (?:\S+ )+with | an? | the same )"),
    (Action.GROUP, "", r"(?:for|in|of|by) (?:each|every)|(?:grouped|broken down|split) by|per|each"),
]
_PATTERNS = [
    (action, symbol, re.compile(rf"(?<!\S)(?:{pattern})(?:(?<= )|(?= ))"))
    for action, symbol, pattern in _RULES
]
_DOWNWARDS = frozenset(
    {"inferior", "least", "fewest", "less", "fewer", "bottom", "minimum", "min", "minimal"}
)
_BEFORE_A_COUNT = FUNCTION_WORDS | frozenset(
    [
        "total",
        "average",
        "mean",
        "max",
        "maximum",
        "min",
        "minimum",
        "most",
        "least",
        "same",
        "count",
        "list",
        "name",
        "state",
        "find",
        "show",
        "give",
        "get",
        "return",
        "tell",
        "display",
        "exact",
        "overall",
        "combined",
        "equal",
        "high",
        "low",
        "large",
        "small",
        "greater",
        "higher",
        "lower",
    ]
)
_DESCENDING = frozenset({"descending", "decreasing"})


def find_operators(words: Sequence[str]) -> list[Operator]:
    """The operators among lower-case words in which names and numbers are masked, in order.

    >>> [(found.action.name, found.place) for found in find_operators("the second oldest pupil".split())]
    [('RANK', 2)]
    """
    symbols = [_symbol(words, index) for index in range(len(words))]
    text = " ".join(symbols) + " "
    found: list[Operator] = []
    taken: set[int] = set()
    for action, symbol, pattern in _PATTERNS:
        for match in pattern.finditer(text):
            start = text.count(" ", 0, match.start())
            span = range(start, start + len(match.group().split()))
            if taken.isdisjoint(span):
                taken.update(span)
                parts = {
                    name: text.count(" ", 0, match.start(name))
                    for name, hit in match.groupdict().items()
                    if hit
                }
                found.append(_operator(action, symbol, span, parts, words))
    return sorted(found, key=lambda operator: operator.start)


def _symbol(words: Sequence[str], index: int) -> str:
    word, before, after = words[index], words[index - 1] if index else "", words[index + 1 :]
    if before in ("most", "least", "more", "less", "how") and _is_gradable(word, after[0] if after else ""):
        return "<adjective>"
    if word == "number" and before not in _BEFORE_A_COUNT and "NOUN" in parts_of_speech(before):
        return word if plain_degree(before, "est") else "<noun>"  # A phone number counts nothing.
    if word in ("first", "last"):
        # "Who came first?" ranks, but "cheapest first" only gives a direction.
        ends_clause = index > 1 and list(after[:1]) in ([], [","], ["?"])
        is_direction = any(plain_degree(w, "est") or w in ("most", "least") for w in words[index - 2 : index])
        is_degree = before in ("the", "'s") or (ends_clause and not is_direction)
        return "<est>" if is_degree and list(after[:1]) not in (["name"], ["names"]) else word
    if word != "fewest" and plain_degree(word, "est"):
        return "<est>"
    if (
        word not in FUNCTION_WORDS | {"fewer", "other"}
        and plain_degree(word, "er")
        and (before not in ("or", "and") or after[:1] == ["than"])
    ):
        return "<er>"
    if word in ("superior", "inferior") and after[:1] == ["than"]:
        return "<er>"
    if after and ordinal(word) and (after[0] in ("most", "least", "-") or plain_degree(after[0], "est")):
        return "<ordinal>"
    return word


def _is_gradable(word: str, following: str) -> bool:
    if scale_of(_adjective_of(word)).measures:
        return True
    return word not in ("many", "much") and parts_of_speech(word) == {"ADJ"} and not is_plural(following)


def _adjective_of(word: str) -> str:
    plain = plain_degree(word, "est") or plain_degree(word, "er")
    return plain or (word.removesuffix("ly") if scale_of(word.removesuffix("ly")).measures else word)


def _operator(
    action: Action, symbol: str, span: range, parts: dict[str, int], words: Sequence[str]
) -> Operator:
    adjective_at = parts.get("est", parts.get("adjective"))
    scale = Scale() if adjective_at is None else scale_of(_adjective_of(words[adjective_at]))
    if any(words[parts[name]] in _DOWNWARDS for name in ("most", "bare", "top", "est") if name in parts):
        scale = scale.opposite
    if action is Action.SORT and adjective_at is None:
        scale = Scale(rising=any(words[index] in _DESCENDING for index in span))
    place = ordinal(words[parts["place"]]) if "place" in parts else 1
    named_at = parts.get("bare") if adjective_at is None else adjective_at
    return Operator(action, span.start, span.stop, symbol, scale, place or 1, parts.get("number"), named_at)
