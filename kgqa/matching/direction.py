"""Whether a step runs the way that the wording suggests: 1 if so, -1 if not, and between if unsure.

Every step here is taken from an edge's parent towards its child.
"""

from __future__ import annotations

from kgqa.language import lemma, relatedness
from kgqa.linking import PredicateInfo
from kgqa.linking.fit import Form, content_words, form_of, is_agent_noun
from kgqa.sparql import Step
from kgqa.understanding import Edge, Word

# Whoever manages someone is the object of "reports to".
_CONVERSES = frozenset({("manage", "report"), ("supervise", "report")})


def noun_agreement(word: Word, is_at_parent: bool, step: Step, predicate: PredicateInfo) -> float:
    """A noun names the end that plays its part: the "author" is the object of ``author``."""
    is_subject = is_at_parent == step.forward
    form = _form(predicate)
    if form is Form.NOUN_OF:
        expected = 1.0
    elif form is Form.ACTIVE:
        expected = 0.8 if is_agent_noun(word.text) else -0.3
    elif form is Form.PHRASAL:
        expected = -0.3
    else:
        expected = -1.0
    return expected if is_subject else -expected


def verb_agreement(word: Word, edge: Edge, step: Step, predicate: PredicateInfo) -> float:
    """The one who "wrote" is the subject of ``wrote``, and the object of ``writer`` and ``written by``."""
    if not edge.subject:
        return 0.0
    subject_leads = 1.0 if (edge.subject == "parent") == step.forward else -1.0
    is_passive = edge.passive and edge.preposition in ("by", "")
    agent_leads = -subject_leads if is_passive else subject_leads
    if any((lemma(word.text), lemma(name.split()[0])) in _CONVERSES for name in predicate.names[:1]):
        return -agent_leads
    match _form(predicate):
        case Form.ACTIVE:
            return agent_leads
        case Form.PASSIVE:
            return -agent_leads
        case Form.AGENT:
            return -agent_leads * (0.3 if edge.preposition not in ("by", "") else 0.8)
        case Form.NOUN_OF:
            return 0.6 * agent_leads
        case Form.PHRASAL:
            return subject_leads * (1.0 if edge.preposition in predicate.names[0].split() else 0.4)
    is_own_noun = any(
        relatedness(lemma(word.text), other) == 1 for other in content_words(predicate.names[0])
    )
    return 0.5 * (agent_leads if is_own_noun else subject_leads)


def owner_agreement(edge: Edge, step: Step) -> float:
    """Whoever has something, or is somewhere, tends to be the subject of the triple."""
    return (1.0 if (edge.subject == "parent") == step.forward else -1.0) if edge.subject else 0.0


def _form(predicate: PredicateInfo) -> Form:
    return form_of(predicate.names[0] if predicate.names else "")
