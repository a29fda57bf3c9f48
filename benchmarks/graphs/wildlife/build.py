"""Invented animals as OWL individuals: no labels at all, and abbreviated names for the measurements."""

from pyoxigraph import NamedNode

from benchmarks.graphs.generate import Dice, Graph, camel, listed, table

# A group exists only as the last word of its members' names.
GROUPS = """
    Bird      | Owl, Heron, Finch, Eagle    | 0.1 | 9
    Mammal    | Fox, Bat, Otter, Deer, Bear | 1   | 400
    Reptile   | Viper, Gecko, Turtle        | 0.1 | 60
    Amphibian | Frog, Newt                  | 0.1 | 2
    Fish      | Eel, Shark, Trout           | 0.5 | 300
"""
EPITHETS = """Ashen, Banded, Copper, Dusky, Golden, Horned, Lesser, Masked, Painted, Pygmy, Royal, Silver,
    Speckled, Long Tailed, Red Footed, Giant, Ghost, Ringed"""
KNOWN = """
    Moon Owl        | Forest, Mountain  | Rodents, Insects
    Ember Fox       | Desert, Grassland | Rodents, Fruit, Eggs
    Whistling Otter | River, Wetland    | Shellfish, Worms
    Glass Frog      | Wetland, Forest   | Insects
    Thorn Viper     | Desert            | Rodents, Eggs
    Storm Eagle     | Mountain, Coast   | Carrion, Rodents
    Velvet Shark    | Coast             | Shellfish, Carrion
    Frost Bear      | Tundra, Mountain  | Fruit, Carrion, Roots
    Lantern Bat     | Cave, Forest      | Insects, Nectar
"""
VALUES = """
    Habitat  | Forest, Mountain, Desert, Grassland, River, Wetland, Coast, Tundra, Cave
    Food     | Rodents, Insects, Fruit, Eggs, Shellfish, Worms, Carrion, Roots, Nectar, Seeds
    Region   | Northern Isles, Sunder Basin, Karsk Plateau, Eastern Reach, Tamar Delta
    Status   | Least Concern, Vulnerable, Endangered, Critically Endangered
    Activity | Nocturnal, Diurnal
    Ability  | Climbing, Burrowing, Camouflage, Venom, Echolocation, Hibernation
"""
LINKS = "livesIn, feedsOn, nativeTo, hasConservationStatus, hasActivityPattern, hasAbility, preysOn"
MEASUREMENTS = "wtKg, bodyLenCm, maxSpd, lifespanYrs, popEst, numOffspring, wingspanCm"


def build() -> Graph:
    graph = Graph("http://example.org/wildlife#")
    dice = Dice(6)

    def individual(name: str, kind: str, **facts: object) -> NamedNode:
        identifier = camel(name)
        short = identifier[0].lower() + identifier[1:]
        return graph.entity(name, short, a=["owl:NamedIndividual", kind], **facts)

    for names, kind in ((LINKS, "owl:ObjectProperty"), (MEASUREMENTS, "owl:DatatypeProperty")):
        for name in listed(names):
            graph.add(graph.iri(name), a=kind)
    graph.add(graph.iri("Animal"), a="owl:Class")
    values = {}
    for kind, names in table(VALUES):
        graph.add(graph.iri(kind), a="owl:Class")
        values[kind] = [individual(name, kind) for name in listed(names)]

    known = {name: (habitats, diet) for name, habitats, diet in table(KNOWN)}
    animals = []
    for kind, groups, lightest, heaviest in table(GROUPS):
        graph.add(graph.iri(kind), a="owl:Class", rdfs__subClassOf=graph.iri("Animal"))
        members = [name for name in known if name.split()[-1] in listed(groups)]
        for name in dice.names(11 * len(listed(groups)), members, EPITHETS, groups):
            habitats, diet = dice.some(values["Habitat"], 1, 3), dice.some(values["Food"], 1, 3)
            if name in known:
                habitats, diet = ([graph[value] for value in listed(cell)] for cell in known[name])
            animal = individual(
                name,
                kind,
                livesIn=habitats,
                feedsOn=diet,
                nativeTo=dice.some(values["Region"], 1, 2),
                hasConservationStatus=dice.choices(values["Status"], [5, 3, 2, 1])[0],
                hasActivityPattern=dice.choice(values["Activity"]),
                hasAbility=dice.some(values["Ability"], int(name in known), 2),
                wtKg=dice.decimal(float(lightest), float(heaviest)),
                bodyLenCm=dice.randint(5, 40 + int(heaviest) // 2),
                maxSpd=dice.randint(2, 160 if kind == "Bird" else 70),
                lifespanYrs=dice.randint(2, 60),
                popEst=dice.randrange(100, 90_000, 50),
                numOffspring=dice.randint(1, 14),
                wingspanCm=dice.randint(18, 240) if kind == "Bird" else None,
            )
            animals.append(animal)
    hunters = [graph[name] for name in known]
    for hunter in hunters + dice.sample(animals, 40):
        graph.add(hunter, preysOn=dice.some([animal for animal in animals if animal != hunter], 2, 4))
    graph.add(graph["Storm Eagle"], preysOn=[graph["Thorn Viper"], graph["Ember Fox"]])
    graph.add(graph["Moon Owl"], preysOn=[graph["Glass Frog"], graph["Lantern Bat"]])
    return graph
