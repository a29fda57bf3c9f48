"""Random graphs of ships, yards and ports, with values stored in every way that the compiler must handle."""

import random
from decimal import Decimal

from rdflib import RDF, XSD, Namespace

from kgqa.logic.relations import Datatype, Having, Hop, InLanguage, Named, Relation, Units
from kgqa.sparql import make_literal

EX = Namespace("http://example.org/harbour/")
SIZES = {"ship": 12, "yard": 4, "port": 7}
WORDS = ("red", "Blue", "green", "Red sea")


def relation(name, datatype=Datatype.THING, **options):
    return Relation(((Hop(EX[name]),),), datatype, name=name, **options)


BUILDER = relation("builder", is_single=True)
CALLS_AT = relation("calls_at")
PART_OF = relation("part_of", is_single=True)
BASE = Relation(((Hop(EX.base),), (Hop(EX.hosts, forward=False), Named())), name="base")
FEEDS = Relation(((Hop(EX.link), Having(RDF.type, (EX.Feeder,)), Hop(EX.to)),), name="feeds")
PRICE = Relation(
    ((Hop(EX.offer), Having(EX.state, (EX.Open, EX.New)), Hop(EX.amount)),),
    Datatype.NUMBER,
    name="price",
    is_native=True,
)
DEPTH = Relation(
    ((Hop(EX.depth), Hop(EX.amount)),),
    Datatype.NUMBER,
    units=Units(EX.unit, ((EX.Metre, Decimal(1)), (EX.Span, Decimal("0.25")))),
    name="depth",
    is_native=True,
)
NAME = Relation(((Hop(EX.name), InLanguage(("en", ""))),), Datatype.TEXT, name="name")

#: For each kind of thing, its relations with the kinds that they lead to.
LINKS = {
    "ship": [(BUILDER, "yard"), (CALLS_AT, "port")],
    "yard": [(BUILDER.inverse, "ship"), (BASE, "port")],
    "port": [
        (CALLS_AT.inverse, "ship"),
        (CALLS_AT.inverse, "ship"),
        (BASE.inverse, "yard"),
        (PART_OF, "port"),
        (FEEDS, "port"),
    ],
}
REPEATED = [PART_OF.repeated(), PART_OF.inverse.repeated(), PART_OF.repeated("*"), FEEDS.repeated()]
MEASURES = {
    "ship": [
        relation("length", Datatype.NUMBER, is_native=True, is_single=True),
        relation("score", Datatype.NUMBER, is_native=True),
        relation("weight", Datatype.NUMBER, is_single=True),
        PRICE,
        relation("launched", Datatype.DATE, is_single=True),
        relation("sold", Datatype.DATE, is_native=True),
        relation("colour", Datatype.TEXT, is_single=True),
    ],
    "yard": [
        relation("staff", Datatype.NUMBER, is_native=True, is_single=True),
        relation("founded", Datatype.YEAR, is_single=True),
        relation("city", Datatype.TEXT, is_single=True),
        relation("audited", Datatype.DATE, is_native=True, is_single=True),
    ],
    "port": [
        DEPTH,
        relation("berths", Datatype.NUMBER, is_native=True, is_single=True),
        relation("opened", Datatype.YEAR),
        relation("dredged", Datatype.DATE, is_single=True),
        NAME,
    ],
}


def things(kind):
    return [EX[f"{kind}{number}"] for number in range(SIZES[kind])]


def typed(text, datatype=None):
    return make_literal(str(text), None, datatype and str(datatype))


def random_triples(seed):
    dice = random.Random(seed)
    ships, yards, ports = map(things, SIZES)
    triples = {(thing, RDF.type, EX[kind.title()]) for kind in SIZES for thing in things(kind)}

    def add(subjects, name, make, most=1):
        for subject in subjects:
            count = 0 if dice.random() < 0.2 else dice.randint(1, most)
            triples.update((subject, EX[name], make()) for _ in range(count))

    def integer(top=99):
        return typed(dice.randint(0, top), XSD.integer)

    def day():
        return f"{dice.randint(1998, 2002)}-{dice.randint(1, 12):02}-{dice.randint(1, 28):02}"

    def weight():
        amount = dice.randint(1, 200)
        numbers = [typed(amount), typed(f"{amount}.5"), typed(f"{amount}.25", XSD.double), integer()]
        return dice.choice([*numbers, *numbers, typed("n/a"), typed("1,900"), typed("NaN", XSD.double)])

    def date():
        forms = [typed(day(), XSD.date), typed(f"{day()}T10:30:00", XSD.dateTime), typed(day())]
        return dice.choice([*forms, *forms, typed("unknown")])

    def year():
        number = dice.randint(1996, 2004)
        return dice.choice([typed(number, XSD.gYear), typed(number, XSD.integer), EX[f"year/{number}"]])

    def node(**facts):
        made = EX[f"node{len(triples)}"]
        triples.update((made, RDF.type if name == "a" else EX[name], end) for name, end in facts.items())
        return made

    triples.update((ship, RDF.type, EX.Ferry) for ship in dice.sample(ships, 4))
    add(ships, "builder", lambda: dice.choice(yards[1:]))
    add(ships, "calls_at", lambda: dice.choice(ports[1:]), 3)
    add(ships, "length", integer)
    add(ships, "score", lambda: integer(30), 3)
    add(ships, "weight", weight)
    add(ships, "offer", lambda: node(amount=integer(), state=dice.choice([EX.Open, EX.New, EX.Shut])), 2)
    add(ships, "launched", date)
    add(ships, "sold", lambda: typed(day(), XSD.date), 2)
    add(ships, "colour", lambda: typed(dice.choice(WORDS)))
    add(yards, "staff", integer)
    add(yards, "founded", year)
    add(yards, "audited", lambda: typed(day(), XSD.date))
    add(ports, "dredged", date)
    add(yards, "city", lambda: typed(dice.choice(WORDS), XSD.string))
    add(yards, "base", lambda: dice.choice(ports))
    add(ports, "hosts", lambda: dice.choice(yards))
    add(ports, "berths", lambda: integer(9))
    add(ports, "opened", year, 2)
    add(
        ports, "depth", lambda: node(amount=integer(), unit=dice.choice([EX.Metre, EX.Span, EX.Span, EX.Ell]))
    )
    add(ports, "name", lambda: make_literal(dice.choice(WORDS), dice.choice(["en", "en", "fr"])), 2)
    for at, port in enumerate(ports[1:], 1):
        add([port], "part_of", lambda at=at: dice.choice(ports[:at]))
        add(
            [port],
            "link",
            lambda at=at: node(
                to=dice.choice(ports[: min(at, 4)]), a=dice.choice([EX.Feeder, EX.Feeder, EX.Canal])
            ),
        )
    return sorted(triples, key=n_triple)


def n_triple(triple):
    def written(term):
        if not hasattr(term, "datatype"):
            return f"<{term}>"
        return f'"{term}"' + (
            f"@{term.language}" if term.language else f"^^<{term.datatype}>" if term.datatype else ""
        )

    return " ".join(map(written, triple)) + " .\n"
