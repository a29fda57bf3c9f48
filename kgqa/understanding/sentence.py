"""A question with its names and numbers masked, parsed, and with a job given to each word."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from kgqa.language import (
    NAME_MASK,
    DependencyTree,
    Parser,
    Token,
    is_plural,
    lemma,
    parts_of_speech,
    singular,
)
from kgqa.language.function_words import (
    AUXILIARIES,
    BE,
    DETERMINERS,
    FUNCTION_WORDS,
    HAVE,
    NAMING_VERBS,
    POSSESSIVES,
    PREPOSITIONS,
    QUESTION_WORDS,
)
from kgqa.language.lemmas import analyses
from kgqa.language.operators import NUMBER_MASK, Operator, find_operators
from kgqa.linking import Mention
from kgqa.understanding.pieces import Job, Piece, find_pieces
from kgqa.understanding.rewording import reworded

_RELATIVE_PRONOUNS = frozenset({"that", "which", "who", "whose"})
_CLAUSE_OPENERS = (AUXILIARIES - BE) | QUESTION_WORDS | {"that", "to", "we", "i", "you", "they"}


@dataclass(frozen=True)
class Sentence:
    """``tree`` and the operators' indexes refer to ``pieces``."""

    pieces: tuple[Piece, ...]
    tree: DependencyTree
    operators: tuple[Operator, ...]

    def text(self, start: int, end: int) -> str:
        return " ".join(piece.text for piece in self.pieces[max(start, 0) : max(end, 0)])


def read_sentence(
    tokens: Sequence[Token], mentions: Sequence[Mention], parser: Parser, affinity: Callable[[str], float]
) -> Sentence:
    pieces = reworded(list(find_pieces(tokens, mentions, affinity)), affinity)
    texts = [piece.text for piece in pieces]
    tree = parser.parse(["10" if text == NUMBER_MASK else text for text in texts])
    operators = find_operators(texts)
    taken = {index for operator in operators for index in range(operator.start, operator.end)}
    jobs = [_job(pieces, tree.tags, index) for index in range(len(pieces))]
    pieces = [replace(piece, job="operator" if at in taken else jobs[at]) for at, piece in enumerate(pieces)]
    return Sentence(tuple(pieces), tree, tuple(operators))


def _is_verb_after(auxiliary: str, word: str) -> bool:
    """Whether a word has the form that an auxiliary calls for: a participle, or after "do" the plain verb."""
    lemmas = {each.lemma for each in analyses(word) if each.part_of_speech == "VERB"}
    return bool(lemmas - {word}) and not word.endswith("s") if auxiliary in BE | HAVE else word in lemmas


def _job(pieces: Sequence[Piece], tags: Sequence[str], index: int) -> Job:
    piece, tag = pieces[index], tags[index]
    if piece.job == "name" or piece.quantity:
        return "number" if piece.quantity else "name"
    text, parts = piece.text, parts_of_speech(piece.text.removeprefix("co-"))
    before = pieces[index - 1].text if index else ""
    after = pieces[index + 1].text if index + 1 < len(pieces) else ""
    if text in FUNCTION_WORDS or text in NAMING_VERBS or not text[0].isalnum():
        return "function"
    if parts == {"ADV"} or (
        tag == "ADV" and "ADV" in parts and after not in PREPOSITIONS and "NOUN" not in parts
    ):
        return "function"
    opens_phrase = before in (DETERMINERS - {"that"}) | POSSESSIVES | {"whose", "their", "its", "no"}
    if opens_phrase or before.endswith("est") or piece.is_capitalised:
        return "noun"
    if (
        before == NAME_MASK
        and index > 1
        and pieces[index - 2].text in AUXILIARIES
        and _is_verb_after(pieces[index - 2].text, text)
    ):
        return "verb"
    follows_subject = index > 1 and pieces[index - 2].text in ("what", "which", "many") and is_plural(before)
    if follows_subject and _is_verb_after("do", text) and after not in AUXILIARIES | {"of"}:
        return "verb"
    if is_plural(text) and after in _RELATIVE_PRONOUNS:
        return "noun"
    earlier = {each.text for each in pieces[:index]}
    has_its_verb = pieces[min(1, index)].text in BE and earlier.isdisjoint(_CLAUSE_OPENERS - {pieces[0].text})
    if (
        has_its_verb
        and "NOUN" in parts
        and lemma(text) in (text, singular(text))
        and after in ("", "?", ".")
        and before != NAME_MASK
    ):
        return "noun"
    precedes_noun = index + 1 < len(pieces) and tags[index + 1] in ("NOUN", "ADJ")
    if "VERB" in parts and (tag in ("VERB", "AUX") or parts == {"VERB"}):
        is_participle = text.endswith(("ing", "ed")) and before in PREPOSITIONS | HAVE | {"many"}
        is_object = "NOUN" in parts and (after == "of" or before in ("of", "many", "with"))
        return "noun" if (is_participle and precedes_noun and before not in HAVE) or is_object else "verb"
    follows_noun = before in AUXILIARIES or before in ("not", NAME_MASK) or is_plural(before)
    is_predicative = after in PREPOSITIONS or (follows_noun and not precedes_noun and after != NAME_MASK)
    return "verb" if "ADJ" in parts and tag in ("ADJ", "ADV", "ADP") and is_predicative else "noun"
