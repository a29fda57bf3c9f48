"""Football leagues: no classes, and snake_case predicates that are stated in both directions."""

from pyoxigraph import NamedNode

from benchmarks.graphs.generate import Dice, Graph, listed, slug, table

INVERSES = {
    "plays_for": "has_player",
    "coached_by": "coach_of",
    "based_in_country": "has_club",
    "competes_in": "has_team",
    "home_stadium": "stadium_of",
    "captain": "captain_of",
}
CLUBS = """
    Ashford Rovers     | England   | Northern League | Kiln Park         | Walter Penhale
    Brackwater United  | England   | Northern League | The Maltings      | Colin Ashby
    Dunmere Athletic   | England   | Northern League | Ferry Road Ground | Moira Keane
    FC Lindenau        | Germany   | Northern League | Auenstadion       | Jürgen Stahlke
    Eintracht Rothfeld | Germany   | Northern League | Rothfeld Arena    | Dieter Maur
    Real Valdoro       | Spain     | Southern League | Campo del Sol     | Esteban Quirós
    Atlético Miraflor  | Spain     | Southern League | La Cantera        | Nuria Beltrán
    Sporting Almeda    | Portugal  | Southern League | Estádio do Farol  | Rui Sampaio
    AC Torrevento      | Italy     | Southern League | Stadio Belmonte   | Gianni Roveda
    Olympique Verlac   | France    | Southern League | Parc des Ormes    | Alain Brossard
    Porto Claro EC     | Brazil    | Atlantic League | Arena Maré        | Caio Nogueira
    Deportivo Ribera   | Argentina | Atlantic League | El Molino         | Hernán Sosa
"""
STARS = """
    Teo Marchetti  | AC Torrevento     | Italy     | Forward
    Jamie Holloway | Ashford Rovers    | England   | Goalkeeper
    Rafa Quintero  | Real Valdoro      | Argentina | Midfielder
    Emeka Obi      | Brackwater United | Nigeria   | Forward
    Lukas Brandt   | FC Lindenau       | Germany   | Defender
    João Pires     | Sporting Almeda   | Brazil    | Midfielder
    Kenta Mori     | Olympique Verlac  | Japan     | Defender
    Danny O'Rourke | Ashford Rovers    | England   | Forward
    Mateo Salcedo  | Deportivo Ribera  | Spain     | Forward
"""
CONTINENTS = """
    Europe        | England, Germany, Spain, Portugal, Italy, France
    South America | Brazil, Argentina
    Africa        | Nigeria, Ghana
    Asia          | Japan
"""
POSITIONS = "Goalkeeper, Defender, Defender, Defender, Midfielder, Midfielder, Midfielder, Forward, Forward"


def build() -> Graph:
    graph = Graph("http://example.org/league/")
    dice = Dice(3)

    def thing(name: str) -> NamedNode:
        return graph.named.get(name) or graph.entity(name, slug(name), rdfs__label=name)

    def link(subject: str, **targets: str) -> None:
        for predicate, target in targets.items():
            graph.add(thing(subject), **{predicate: thing(target)})
            if predicate in INVERSES:
                graph.add(thing(target), **{INVERSES[predicate]: thing(subject)})

    countries = []
    for continent, members in table(CONTINENTS):
        for country in listed(members):
            countries.append(country)
            link(country, on_continent=continent)

    clubs = [row[0] for row in table(CLUBS)]
    spare_names = dice.people(260)
    for club, country, league, stadium, coach in table(CLUBS):
        link(club, based_in_country=country, competes_in=league, home_stadium=stadium, coached_by=coach)
        link(coach, nationality=dice.choice([country, dice.choice(countries)]))
        graph.add(thing(club), founded_in_year=dice.randint(1875, 1975), titles_won=dice.randint(0, 19))
        graph.add(thing(stadium), capacity=dice.randrange(8000, 70_000, 250))
        squad = [(name, nation, role) for name, team, nation, role in table(STARS) if team == club]
        stars = len(squad)
        for role in (listed(POSITIONS) * 3)[: dice.randint(15, 21)]:
            squad.append((spare_names.pop(), dice.choice([country, *dice.sample(countries, 2)]), role))
        link(club, captain=dice.choice(squad)[0])
        for place, (name, nation, role) in enumerate(squad):
            link(name, plays_for=club, nationality=nation, plays_position=role)
            graph.add(
                thing(name),
                age=dice.randint(17, 38),
                height_cm=dice.randint(165, 201),
                goals_scored=0 if role == "Goalkeeper" else dice.randint(1, 40 if role == "Forward" else 14),
            )
            for former in dice.some([other for other in clubs if other != club], int(place < stars), 2):
                link(name, formerly_played_for=former)
        for (name, _, _), number in zip(
            squad, dice.sample(range(1, len(squad) + 1), len(squad)), strict=True
        ):
            graph.add(thing(name), wears_shirt_number=number)
    return graph
