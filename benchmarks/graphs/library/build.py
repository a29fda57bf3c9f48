"""A lending library: numbered IRIs that mean nothing without their labels, and loans as event nodes."""

from datetime import timedelta

from pyoxigraph import Literal, NamedNode

from benchmarks.graphs.generate import Dice, Graph, listed, slug, table

CLASSES = "book, author, member, loan, branch, publisher, genre"
PROPERTIES = """author, genre, publisher, publication year, number of pages, language, held at, ISBN, sequel,
    date of birth, country of citizenship, home branch, date joined, membership type, email address,
    borrower, item borrowed, checkout date, due date, status, fine"""
AUTHORS = """
    Edith Marlowe      | Ireland
    Tomás Echeverría   | Chile
    Nkechi Adeyemi     | Nigeria
    J. R. Halvorsen    | Norway
    Simone Lacroix     | Canada
    Arthur Penrose     | Ireland
"""
BOOKS = """
    The Salt Orchard        | Edith Marlowe    | historical fiction
    Return to the Orchard   | Edith Marlowe    | historical fiction
    A Map of Small Winds    | Tomás Echeverría | poetry
    Who Keeps the Bees      | Nkechi Adeyemi   | mystery
    Cold Harbour            | J. R. Halvorsen  | thriller
    Nine Moons Down         | Simone Lacroix   | science fiction
    The Clockmaker's Niece  | Arthur Penrose   | fantasy
    Winter                  | J. R. Halvorsen  | mystery
"""
MEMBERS = "Grace Whitfield, Ibrahim Kaya, Molly Tran, Victor Osei, Anneke de Wit"
GENRES = "historical fiction, poetry, mystery, thriller, science fiction, fantasy, biography, romance"
TITLE_STARTS = """The Last, The Silent, The Glass, A Distant, The Burning, The Hollow, An Honest, The Paper,
    The Second, A Borrowed, The Crimson, The Sleeping"""
TITLE_ENDS = (
    "River, Kingdom, Letter, Garden, Voyage, Witness, Bridge, Island, Promise, Tower, Road, Mirror, Shore"
)


class Catalogue:
    """Mints numbered IRIs. Gold queries name a property or class by its label: `:due_date`, `:Book`."""

    def __init__(self) -> None:
        self.graph = Graph("http://example.org/library/")
        self.items = 100
        for number, name in enumerate(listed(CLASSES), 1):
            self.define(name.title(), f"C{number}", "rdfs:Class", name)
        for number, name in enumerate(listed(PROPERTIES), 1):
            self.define(slug(name).lower(), f"P{number}", "rdf:Property", name)

    def define(self, alias: str, code: str, kind: str, label: str) -> None:
        self.graph.aliases[alias] = code
        self.graph.add(self.graph.iri(code), a=kind, rdfs__label=Literal(label, language="en"))

    def item(self, name: str | None, kind: str, **facts: object) -> NamedNode:
        self.items += 1
        code = f"Q{self.items}"
        return self.graph.entity(
            name or code, code, a=kind, rdfs__label=name and Literal(name, language="en"), **facts
        )


def build() -> Graph:
    catalogue, dice = Catalogue(), Dice(5)
    branches = [catalogue.item(name, "Branch") for name in listed("Central, Riverside, Hillcrest, Old Town")]
    names = dice.people(105)
    books = add_books(catalogue, dice, branches, names[:30])
    members = [
        catalogue.item(
            name,
            "Member",
            home_branch=dice.choice(branches),
            date_joined=dice.day(2008, 2023),
            membership_type=dice.choice(listed("adult, adult, student, senior, junior")),
            email_address=dice.maybe(
                f"{slug(name, '.').lower()}@example.org", 1 if name in MEMBERS else 0.75
            ),
        )
        for name in listed(MEMBERS) + names[30:]
    ]
    for number in range(330):
        status = dice.choices(["returned", "on loan", "overdue", "lost"], [12, 4, 3, 1])[0]
        start = dice.day(2024 if status in ("returned", "lost") else 2025, 2025)
        catalogue.item(
            None,
            "Loan",
            borrower=members[number % 5] if number < 35 else dice.choice(members[:-6]),
            item_borrowed=books[number % 8] if 25 < number < 66 else dice.choice(books[:-12]),
            checkout_date=start,
            due_date=start + timedelta(28),
            status=status,
            fine=dice.decimal(0.5, 30) if status in ("overdue", "lost") else None,
        )
    return catalogue.graph


def add_books(
    catalogue: Catalogue, dice: Dice, branches: list[NamedNode], writers: list[str]
) -> list[NamedNode]:
    graph = catalogue.graph
    countries = listed("Ireland, Chile, Nigeria, Norway, Canada, India, Australia")
    authors = table(AUTHORS) + [[name, dice.choice(countries)] for name in writers]
    for name, country in authors:
        catalogue.item(name, "Author", country_of_citizenship=country, date_of_birth=dice.day(1915, 1965))
    for name in listed(GENRES):
        catalogue.item(name, "Genre")
    houses = listed("Larkspur Press, Greywell Books, Finch & Sons, Tern House, Blue Heron")
    publishers = [catalogue.item(name, "Publisher") for name in houses]
    rows = table(BOOKS)
    for title in dice.names(140, [], TITLE_STARTS, TITLE_ENDS):
        rows.append([title, dice.choice(authors + authors[:6])[0], dice.choice(listed(GENRES))])
    books = [
        catalogue.item(
            title,
            "Book",
            author=graph[author],
            genre=graph[genre],
            publisher=dice.choice(publishers),
            publication_year=dice.randint(1985, 2023),
            number_of_pages=dice.randint(60, 920),
            language=dice.choices(["English", "Spanish", "French", "Norwegian"], [7, 2, 2, 1])[0],
            held_at=dice.some(branches, 1, 2),
            isbn=f"979-0-{dice.randint(1000, 9999)}-{dice.randint(1000, 9999)}-0",
        )
        for title, author, genre in rows
    ]
    graph.add(books[0], sequel=books[1])
    return books
