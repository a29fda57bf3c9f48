"""Read the words between nodes as the labels of the edges that will join them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from kgqa.language import lemma
from kgqa.language.function_words import (
    AUXILIARIES,
    BE,
    HAVE,
    NAMING_VERBS,
    NEGATIONS,
    POSSESSIVES,
    PREPOSITIONS,
)
from kgqa.language.operators import NUMBER_MASK, Action
from kgqa.language.scales import scale_of
from kgqa.understanding.phrases import Phrase
from kgqa.understanding.pieces import Piece
from kgqa.understanding.semantics import Edge, Marker, Node, Side
from kgqa.understanding.sentence import Sentence

_RELATIVES = frozenset({"that", "which", "who", "whom", "whose", "where"})
_DO = AUXILIARIES - BE - HAVE
_BREAKS = _RELATIVES | {"and", "or", "but", ",", ".", "?", ";"}
_SPEAKERS = frozenset({"we", "i", "you", "us"})


@dataclass
class Gap:
    """The pieces between two nodes, and any that belong there but were said after their subject.

    In "films that Lee directed", "directed" moves to the gap before "Lee"; ``subject_end`` is then the
    token before which the subject ends.
    """

    pieces: list[Piece] = field(default_factory=list)
    subject_end: int | None = None

    @property
    def texts(self) -> list[str]:
        return [piece.text for piece in self.pieces]

    @property
    def verbs(self) -> list[Piece]:
        return [piece for piece in self.pieces if piece.job == "verb"]

    def has(self, words: frozenset[str] | set[str]) -> bool:
        return not words.isdisjoint(self.texts)

    @property
    def is_main_clause(self) -> bool:
        """Whether it holds the sentence's own verb, or starts a new sentence."""
        finite = any(verb.text.endswith("s") or lemma(verb.text) == verb.text for verb in self.verbs)
        is_clause = (finite or self.has(AUXILIARIES - {"having", "being"})) and not self.has(_BREAKS)
        return is_clause or self.has({".", "?", ";"})

    @property
    def marker(self) -> Marker:
        if self.has({"than"}):
            return "than"
        if self.has({"except"}):
            return "be"
        if any(verb.word("verb").part != "light" for verb in self.verbs):
            return "verb"
        if self.has(POSSESSIVES):
            return "possessive"
        if self.has({"with", "without", "whose"}) or (self.has(HAVE) and not self.has({"been"})):
            return "have"
        if self.has(NAMING_VERBS) or (self.has({"as"}) and not self.verbs):
            return "be"
        if self.has(PREPOSITIONS - {"of"}) or self.verbs or self.has({"where"}):
            return "preposition"
        if self.has({"of"}):
            return "of"
        if self.has(BE):
            return "be"
        return "none" if self.pieces else "compound"

    def edge(self, *, rightward: bool) -> Edge:
        """The label of an edge across this gap, whose child is on its right or on its left."""
        marker, verbs = self.marker, self.verbs
        prepositions = [text for text in self.texts if text in PREPOSITIONS]
        left: Side = "parent" if rightward else "child"
        right: Side = "child" if rightward else "parent"
        subject = right if self.subject_end is not None or marker == "of" else left
        words = [verb.word("verb") for verb in verbs]
        if self.has({"together", "alongside"}):
            words = [word._replace(twice="back") for word in words]
        is_participle = any(
            lemma(verb.text) != verb.text and not verb.text.endswith(("s", "ing")) for verb in verbs
        )
        return Edge(
            marker,
            tuple(words),
            prepositions[-1] if prepositions else "",
            "" if self.has(_SPEAKERS) or marker in ("compound", "none", "be") else subject,
            passive=is_participle and (self.has(BE) or "by" in prepositions),
            negated=self.has(NEGATIONS | {"except"}),
            conjunction="or" if self.has({"or"}) else "and" if self.has({"and", "but", "nor"}) else "",
        )


def read_gaps(sentence: Sentence, phrases: Sequence[Phrase], asks: str) -> tuple[list[Node], list[Gap]]:
    """The nodes, with one more for a verb that has no object, and the gap before each of them."""
    pieces = _with_operators_as_words(sentence)
    bounds = [-1, *(index for phrase in phrases for index in (phrase.first, phrase.last)), len(pieces)]
    spans = list(pairwise(bounds))[::2]
    gaps = [Gap([piece for piece in pieces[after + 1 : before] if piece]) for after, before in spans]
    nodes = [phrase.node for phrase in phrases]
    for index, node in enumerate(nodes):
        if node.asks:
            _move_fronted_words(gaps, index, node)
        if node.comparison and node.comparison.quantities:
            _drop_range_words(gaps[index + 1], node)
        elif node.comparison and node.comparison.sign != "than":
            gaps[index + 1].pieces.append(Piece(node.start, node.end, "than"))
    for index in range(1, len(gaps)):
        _move_late_verb(gaps, index, nodes, asks)
    last = gaps.pop()
    if nodes and _needs_an_object(last):
        nodes.append(Node(last.pieces[-1].end, last.pieces[-1].end))
        gaps.append(last)
    if len(gaps) > 1 and gaps[0].verbs and not gaps[1].verbs and asks != "whether":
        gaps[1].pieces += gaps[0].verbs
    if asks == "whether":
        _move_copula(gaps, nodes)
    return nodes, gaps


def _move_copula(gaps: list[Gap], nodes: Sequence[Node]) -> None:
    """Read "are A and B ports" as "A and B are ports"."""
    at = 1
    while at < len(gaps) - 1 and nodes[at - 1].names and nodes[at].names and gaps[at].has({"and", "or", ","}):
        at += 1
    is_unmarked = at < len(gaps) and gaps[at].marker in ("compound", "none")
    if is_unmarked and (gaps[at].pieces or not gaps[0].has({"there"})):
        gaps[at].pieces += [piece for piece in gaps[0].pieces if piece.text in BE]


def _with_operators_as_words(sentence: Sentence) -> list[Piece | None]:
    """The pieces, less those of operators; the few that also join two nodes leave a word that does so."""
    pieces: list[Piece | None] = [None if piece.job == "operator" else piece for piece in sentence.pieces]
    for index, piece in enumerate(sentence.pieces):
        if (
            piece.job == "number"
            or (piece.text == "than" and sentence.text(index + 1, index + 2) == NUMBER_MASK)
            or (index and sentence.pieces[index - 1].quantity and scale_of(piece.text).measures)
        ):
            pieces[index] = None
    for operator in sentence.operators:
        piece = sentence.pieces[operator.start]
        word = {Action.EXCEPT: "except", Action.GROUP: "per", Action.SORT: ";"}.get(operator.action)
        if operator.action is Action.SHARE and piece.text.startswith("shar"):
            word = "have"
        if word and not (word == "per" and piece.text == "each"):
            pieces[operator.start] = replace(piece, text=word, job="function")
    return pieces


def _move_fronted_words(gaps: list[Gap], index: int, node: Node) -> None:
    """Drop the question word, and read "in which city is it" as "which city is it in"."""
    whose = gaps[index].has({"whose"})
    gaps[index].pieces = [piece for piece in gaps[index].pieces if piece.text not in ("what", "which")]
    if index == 0:
        gaps[1].pieces += [piece for piece in gaps[0].pieces if piece.text in PREPOSITIONS - {"of", "per"}]
    if whose:
        gaps[index + 1].pieces.append(Piece(node.start, node.end, "'s"))


def _drop_range_words(gap: Gap, node: Node) -> None:
    if (
        node.comparison
        and node.comparison.sign == "between"
        and node.comparison.quantities[-1].end >= node.end
    ):
        end = node.comparison.quantities[-1].end
        gap.pieces = [piece for piece in gap.pieces if piece.start >= end]


def _move_late_verb(gaps: list[Gap], index: int, nodes: Sequence[Node], asks: str) -> None:
    """Move a verb or preposition that follows its subject to the gap that was left open for it."""
    gap = gaps[index]
    is_last = index == len(gaps) - 1
    late = _first_predicate(gap.pieces)
    opener = next((at for at in range(index - 1, 0, -1) if _is_open(gaps[at], nodes[at - 1], is_last)), None)
    if not late or opener is None or any(piece.text in _SPEAKERS for piece in late):
        return
    if _is_copula(gaps[opener], nodes[opener - 1], Gap(late), far=index - opener > 2):
        return
    rest = Gap(gap.pieces[len(late) :])
    if not Gap(late).verbs and rest.texts[:1] in (["which"], ["whom"], ["whose"]):
        return
    if not is_last and not (rest.verbs or rest.has(AUXILIARIES | _BREAKS)):
        if not _is_awaited(Gap(late), gaps[opener], gaps[index + 1 :], nodes[opener - 1]):
            return
        late = [piece for piece in late if piece.text not in PREPOSITIONS]
    gaps[opener].pieces += late
    gaps[opener].subject_end = late[0].start
    gap.pieces = [piece for piece in gap.pieces if piece not in late]


def _is_copula(opener: Gap, before: Node, late: Gap, *, far: bool) -> bool:
    """Whether the "is" of "what is the ..." is the verb itself. As an auxiliary it needs a participle."""
    if (
        before.asks not in ("what", "which", "who")
        or before.words
        or not opener.has(BE)
        or not opener.has({"the"})
    ):
        return False
    return not any(lemma(verb.text) != verb.text and not verb.text.endswith("s") for verb in late.verbs) and (
        far or bool(late.verbs)
    )


def _first_predicate(pieces: Sequence[Piece]) -> list[Piece]:
    """The leading pieces that make one verb group with its prepositions, if there are any."""
    taken: list[Piece] = []
    for piece in pieces:
        group = Gap(taken)
        is_complete = bool(group.verbs) or group.has(PREPOSITIONS)
        starts_another = piece.text in AUXILIARIES or (
            piece.job == "verb" and taken and taken[-1].text != "to"
        )
        if piece.text in _BREAKS or (is_complete and starts_another):
            break
        taken.append(piece)
    group = Gap(taken)
    return taken if group.verbs or group.has(PREPOSITIONS | HAVE) else []


def _is_open(gap: Gap, before: Node, is_last: bool) -> bool:
    if gap.verbs or gap.subject_end is not None or gap.has({"whose"}):
        return False
    if gap.has(_DO) and not gap.has(HAVE):
        return True
    if gap.has(_RELATIVES):
        return not gap.has(AUXILIARIES)
    if before.asks and (gap.has(BE | HAVE) or not gap.pieces):
        return True
    return is_last and before.is_noun and gap.marker == "none" and not gap.has(_BREAKS)


def _is_awaited(late: Gap, opener: Gap, following: Sequence[Gap], before: Node) -> bool:
    """Whether a verb in mid-sentence completes an earlier clause, rather than opens one of its own."""
    if not late.verbs and not late.has(HAVE):
        return False
    if opener.has(_DO):
        verb = next((piece.text for piece in late.verbs), "have")
        return lemma(verb) == verb
    if opener.has(_RELATIVES):
        return not any(gap.verbs for gap in following)
    is_adverbial = before.asks in ("when", "where") or opener.has(PREPOSITIONS)
    return is_adverbial and not late.has({"by"}) and not any(gap.verbs for gap in following)


def _needs_an_object(gap: Gap) -> bool:
    return gap.marker == "verb" and not gap.has(_SPEAKERS)
