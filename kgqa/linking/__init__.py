"""The graph's profile, and the way from a question's phrases to the graph's terms."""

from kgqa.linking.kinds import ValueKind, value_kind
from kgqa.linking.linker import Linker
from kgqa.linking.mentions import Candidate, Match, Mention, NamePart
from kgqa.linking.profile import ClassInfo, PredicateInfo, Profile
from kgqa.linking.profiles import read_profile

__all__ = [
    "Candidate",
    "ClassInfo",
    "Linker",
    "Match",
    "Mention",
    "NamePart",
    "PredicateInfo",
    "Profile",
    "ValueKind",
    "read_profile",
    "value_kind",
]
