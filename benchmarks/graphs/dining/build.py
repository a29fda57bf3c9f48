"""A restaurant guide: unlabelled camelCase predicates, lower-case names, and ratings stored as strings."""

from pyoxigraph import NamedNode

from benchmarks.graphs.generate import Dice, Graph, camel, listed, table

REGIONS = """
    amber coast   | port ellery, saltmere, gull haven, marlow bay
    high fells    | stonewick, kirkby cross, alder ridge
    lake country  | fernlake, wendover falls, east tarn
    vale of orrin | orrin, millbrook, san telmo, new harrow
"""
CUISINES = "italian, thai, indian, french, mexican, japanese, greek, seafood, vegetarian, barbecue, chinese"
STREETS = "high street, mill lane, harbour road, station square, elm avenue, market street, canal walk"
KNOWN_RESTAURANTS = """
    the copper pot  | port ellery | french     | odile ferrand
    mama lucia's    | stonewick   | italian    | enzo baldini
    lotus garden    | fernlake    | thai       | mali suwan
    the salty dog   | saltmere    | seafood    | tom garrity
    casa verde      | san telmo   | mexican    | pilar ochoa
    little india    | orrin       | indian     | arjun sethi
    smoke and oak   | millbrook   | barbecue   | tom garrity
    café du port    | port ellery | french     | remy caron
    the green table | east tarn   | vegetarian | odile ferrand
    sakura house    | gull haven  | japanese   | kenji arai
"""
FIRST_WORDS = (
    "golden, blue, old, red, silver, happy, wild, royal, lucky, rustic, hungry, velvet, crooked, twin"
)
LAST_WORDS = (
    "spoon, lantern, fork, oven, kettle, barrel, olive, pepper, anchor, goose, fig, ladle, plate, fox"
)


def build() -> Graph:
    graph = Graph("http://example.org/dining#")
    dice = Dice(2)

    def thing(name: str, kind: str, **facts: object) -> NamedNode:
        identifier = camel(name)
        return graph.entity(name, identifier[0].lower() + identifier[1:], a=kind, rdfs__label=name, **facts)

    cities = []
    for name, towns in table(REGIONS):
        region = thing(name, "Region")
        for town in listed(towns):
            cities.append(town)
            thing(town, "City", isCityOf=region, hasPopulation=str(dice.randrange(4000, 240_000, 100)))
        graph.add(graph[listed(towns)[0]], isCapitalOf=region)
    for name in listed(CUISINES):
        thing(name, "Cuisine")
    features = [thing(name, "Amenity") for name in listed("terrace, parking, wifi, live music, delivery")]

    rows = table(KNOWN_RESTAURANTS)
    chefs = [name.lower() for name in dice.people(130)]
    for name in dice.names(190, [], FIRST_WORDS, LAST_WORDS):
        rows.append([name, dice.choice(cities), dice.choice(listed(CUISINES)), dice.choice(chefs)])
    for position, (name, city, cuisine, chef) in enumerate(rows):
        known = position < len(table(KNOWN_RESTAURANTS))
        restaurant = thing(
            name,
            "Restaurant",
            isLocatedIn=graph[city],
            hasCuisine=graph[cuisine],
            hasRating=str(dice.decimal(1.5, 4.9, 1)),
            hasStreet=dice.choice(listed(STREETS)),
            hasSeats=dice.randint(12, 220),
            hasMealPrice=dice.decimal(9, 85),
            hasOpeningYear=str(dice.randint(1965, 2024)),
            hasPhone=dice.maybe(f"555-{1000 + 37 * position}", 1 if known else 0.8),
            hasAmenity=dice.some(features, int(known), 3),
        )
        if known or dice.random() < 0.85:
            graph.add(graph.named.get(chef) or thing(chef, "Chef"), isChefOf=restaurant)
    return graph
