"""A university in schema.org, FOAF and SKOS terms, with blank-node addresses, dates and booleans."""

from pyoxigraph import BlankNode, Literal, NamedNode

from benchmarks.graphs.generate import Dice, Graph, listed, slug, table

DEPARTMENTS = """
    Computer Science | Miriam Oyelaran, Stefan Kubiak | Machine Learning, Databases, Cryptography
    Biology          | Alice Thornbury, Diego Arrieta | Genetics, Marine Ecology, Immunology
    Physics          | Henrik Dalgaard, Sunita Rao    | Optics, Astrophysics, Quantum Theory
    History          | Beatrix Halloran, Yusuf Demirel | Medieval Europe, Maritime Trade
    Economics        | Conrad Whitlock, Mei Tanaka    | Game Theory, Labour Markets
"""
FIELDS = "Computing, Life Sciences, Physical Sciences, Humanities, Social Sciences"
COURSES = "Introduction to {}, Advanced {}, {} Seminar, Methods in {}"
STUDENTS = "Lena Fairweather, Omar Siddiqui, Zoë Lambert, Patrick Nwosu"
FUNDERS = "Harlow Trust, National Research Fund, Meridian Foundation, Oakes Endowment"
JOURNALS = "Annals of Inquiry, Northern Review, Open Methods, Letters in Theory, Field Notes Quarterly"
PROJECTS = "Tidewater, Lighthouse, Keystone, Bluebell, Northstar, Palimpsest"
TITLE_STARTS = (
    "Rethinking, Measuring, Modelling, Explaining, Mapping, Predicting, Taming, Tracing, Simulating"
)
TITLE_ENDS = """Rare Events, Hidden Structure, Slow Change, Noisy Signals, Sparse Records, Early Growth,
    Collapse, Feedback Loops, Long Cycles, Weak Ties, Uncertainty, Drift, Small Samples, Local Effects"""
TOWNS = "Eastwick, Carrow, Linden Falls, Upper Marsh, Port Avery"


def build() -> Graph:
    graph = Graph(
        "http://example.org/university/terms#",
        id="http://example.org/university/",
        schema="https://schema.org/",
        foaf="http://xmlns.com/foaf/0.1/",
        skos="http://www.w3.org/2004/02/skos/core#",
        dct="http://purl.org/dc/terms/",
    )
    campus = Campus(graph, Dice(4))
    for (name, professors, topics), field in zip(table(DEPARTMENTS), listed(FIELDS), strict=True):
        campus.add_department(name, listed(professors), field, listed(topics))
    campus.add_students()
    campus.add_research()
    return graph


class Campus:
    def __init__(self, graph: Graph, dice: Dice) -> None:
        self.graph, self.dice = graph, dice
        self.spare_names = dice.people(190)
        self.staff: dict[NamedNode, list[NamedNode]] = {}
        self.topics: dict[NamedNode, list[NamedNode]] = {}
        self.courses: list[NamedNode] = []
        for kind in ("Professor", "Lecturer"):
            graph.add(graph.iri(kind), rdfs__subClassOf=graph.iri("AcademicStaff"))
        for kind in ("AcademicStaff", "Student"):
            graph.add(graph.iri(kind), rdfs__subClassOf=graph.iri("foaf:Person"))

    def thing(self, name: str, kind: str, naming: str = "schema__name", **facts: object) -> NamedNode:
        short = f"id:{kind.split(':')[-1].lower()}/{len(self.graph.named)}"
        return self.graph.entity(name, short, a=kind, **{naming: name}, **facts)

    def concept(self, name: str, broader: NamedNode | None = None) -> NamedNode:
        label = Literal(name, language="en")
        short = f"id:topic/{slug(name, '-').lower()}"
        return self.graph.entity(name, short, a="skos:Concept", skos__prefLabel=label, skos__broader=broader)

    def person(self, name: str, kind: str, **facts: object) -> NamedNode:
        address = BlankNode(f"address{len(self.graph.named)}")
        self.graph.add(
            address,
            a="schema:PostalAddress",
            schema__streetAddress=f"{self.dice.randint(1, 140)} {self.dice.choice(['Quay', 'Abbey'])} Road",
            schema__addressLocality=self.dice.choice(listed(TOWNS)),
            schema__postalCode=f"K{self.dice.randint(100, 999)}",
        )
        email = f"{slug(name, '.').lower()}@example.edu"
        return self.thing(name, kind, "foaf__name", schema__address=address, schema__email=email, **facts)

    def add_department(self, name: str, professors: list[str], field: str, topic_names: list[str]) -> None:
        dice = self.dice
        department = self.thing(name, "Department")
        broader = self.concept(field)
        topics = self.topics[department] = [self.concept(topic, broader) for topic in topic_names]
        staff = self.staff[department] = []
        for place, member in enumerate(
            professors + [self.spare_names.pop() for _ in range(dice.randint(4, 8))]
        ):
            person = self.person(
                member,
                "Professor" if place < 3 else "Lecturer",
                schema__worksFor=department,
                schema__birthDate=dice.day(1955, 1992),
                schema__telephone=dice.maybe(f"555-{dice.randint(2000, 9999)}", 1 if place < 2 else 0.6),
                foaf__topic_interest=dice.some(topics, 1, 2),
                tenured=place < 2 or dice.random() < 0.3,
                office=f"{name[0]}-{dice.randint(100, 399)}",
            )
            staff.append(person)
        self.graph.add(department, chair=staff[0])
        outlines = [(form, topic) for form in listed(COURSES) for topic in topic_names]
        for place, (form, topic) in enumerate(outlines):
            introduction = self.graph.named.get(f"Introduction to {topic}")
            course = self.thing(
                form.format(topic),
                "schema:Course",
                schema__courseCode=f"{name[:3].upper()}{101 + 10 * place}",
                schema__provider=department,
                schema__instructor=staff[place] if place < 2 else dice.choice(staff[:-1]),
                schema__about=self.graph[topic],
                schema__numberOfCredits=dice.choice([3, 5, 6, 10, 12]),
                schema__coursePrerequisites=None if form.endswith("Seminar") else introduction,
                online=dice.random() < 0.3,
            )
            self.courses.append(course)

    def add_students(self) -> None:
        dice = self.dice
        for place, name in enumerate(listed(STUDENTS) + self.spare_names[:130]):
            department = dice.choice(list(self.staff))
            self.person(
                name,
                "Student",
                major=department,
                advisor=dice.maybe(dice.choice(self.staff[department]), 1 if place < 4 else 0.8),
                enrolledIn=dice.some(self.courses, 2, 5),
                enrolmentDate=dice.day(2019, 2025),
                gpa=dice.decimal(1.8, 4),
                partTime=dice.random() < 0.2,
            )

    def add_research(self) -> None:
        dice = self.dice
        journals = [self.thing(name, "schema:Periodical") for name in listed(JOURNALS)]
        funders = [self.thing(name, "schema:FundingAgency") for name in listed(FUNDERS)]
        everyone = [person for staff in self.staff.values() for person in staff[:-1]]
        grants = [
            self.thing(
                f"{name} Grant",
                "schema:MonetaryGrant",
                schema__funder=dice.choice(funders),
                schema__amount=dice.randrange(20_000, 1_500_000, 1000),
                schema__startDate=dice.day(2017, 2023),
                schema__endDate=dice.day(2024, 2029),
                principalInvestigator=dice.choice(everyone),
            )
            for name in dice.names(
                26, listed(PROJECTS), "Green, Deep, Far, Iron, Clear", "Sky, Well, Gate, Path"
            )
        ]
        for place, title in enumerate(dice.names(110, ["Mapping Weak Ties"], TITLE_STARTS, TITLE_ENDS)):
            department = dice.choice(list(self.staff))
            self.thing(
                title,
                "schema:ScholarlyArticle",
                "dct__title",
                dct__creator=[dice.choice(self.staff[department][:4]), *dice.some(everyone, 0, 2)],
                dct__subject=dice.choice(self.topics[department]),
                dct__issued=dice.day(2014, 2025),
                schema__isPartOf=dice.choice(journals),
                schema__funding=grants[place % len(grants)] if place < 60 else None,
                citationCount=dice.randint(1, 480),
                openAccess=dice.random() < 0.4,
            )
