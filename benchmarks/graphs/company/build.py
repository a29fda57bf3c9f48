"""A manufacturer's records: a labelled OWL vocabulary, subclasses, price nodes and parts lists."""

from pyoxigraph import Literal, NamedNode

from benchmarks.graphs.generate import Dice, Graph, listed, slug, table

CLASSES = """
    Employee   | Employee         |          | A person on the payroll.
    Manager    | Manager          | Employee | An employee to whom others report.
    Department | Department       |          | A unit of the organisation.
    Site       | Site             |          | A place of work.
    Skill      | Skill            |          | A field that an employee is competent in.
    Product    | Product          |          | Anything in the catalogue.
    Hardware   | Hardware         | Product  | A physical product.
    Service    | Service          | Product  | Work that is sold to customers.
    Category   | Product Category |          | A family of similar products.
    Supplier   | Supplier         |          | A firm that delivers hardware.
    Price      | Price            |          | An amount of money in a currency.
    Assembly   | Assembly         |          | A unit that is built from hardware.
    PartLine   | Part Line        |          | One position in the parts list of an assembly.
"""
PROPERTIES = """
    memberOf       | member of       | Employee   | Department  | The department that employs a person.
    reportsTo      | reports to      | Employee   | Manager     | The direct superior.
    headedBy       | headed by       | Department | Manager     | The manager in charge of a department.
    basedAt        | based at        | Employee   | Site        | The usual place of work.
    hasSkill       | has skill       | Employee   | Skill       | An area of expertise.
    email          | email           | Employee   | xsd:string  | The e-mail address at work.
    phone          | phone number    | Employee   | xsd:string  | The telephone number at work.
    hireDate       | hire date       | Employee   | xsd:date    | The first day of employment.
    salary         | salary          | Employee   | xsd:integer | Gross yearly pay in euros.
    budget         | budget          | Department | xsd:integer | The yearly budget in euros.
    productManager | product manager | Product    | Employee    | The person responsible for a product.
    price          | price           | Product    | Price       | The list price.
    amount         | amount          | Price      | xsd:decimal | The numeric value of a price.
    currency       | currency        | Price      | xsd:string  | The ISO code of the currency.
    code           | product code    | Hardware   | xsd:string  | The identifier in the catalogue.
    category       | has category    | Hardware   | Category    | The family that an item belongs to.
    supplier       | has supplier    | Hardware   | Supplier    | The firm that delivers an item.
    compatibleWith | compatible with | Hardware   | Hardware    | An item that can be used with this one.
    weight         | weight (g)      | Hardware   | xsd:integer | The mass in grams.
    width          | width (mm)      | Hardware   | xsd:integer | The width in millimetres.
    height         | height (mm)     | Hardware   | xsd:integer | The height in millimetres.
    stock          | units in stock  | Hardware   | xsd:integer | The number of units in the warehouse.
    covers         | covers          | Service    | Hardware    | An item for which a service is offered.
    city           | city            | Supplier   | xsd:string  | The town of the postal address.
    country        | country         | Supplier   | xsd:string  | The country of the postal address.
    countryCode    | country code    | Supplier   | xsd:string  | The two-letter ISO code of the country.
    hasLine        | has part line   | Assembly   | PartLine    | A position in the parts list.
    part           | part            | PartLine   | Hardware    | The item that a position calls for.
    quantity       | quantity        | PartLine   | xsd:integer | How many units a position calls for.
"""
DEPARTMENTS = """
    Engineering       | Marta Lindqvist | Tobias Renner, Priya Raman, Owen Pritchard
    Sales             | Gregor Haldane  | Lucia Ferrante, Samir Okonjo
    Marketing         | Yvonne Castell  | Felix Dombrowski, Hana Morita
    Procurement       | Anton Weisz     | Chloé Marchand, Derek O'Dowd
    Quality Assurance | Ingrid Solheim  | Ravi Menon
    Customer Support  | Paulo Teixeira  | Nadia Karim, Tobias Engel
    Human Resources   | Judith Amsel    | Kofi Mensah
"""
SUPPLIERS = """
    Norvik Components    | Gothenburg | Sweden         | SE
    Halden & Roe         | Leeds      | United Kingdom | GB
    Brenner Feinwerk     | Stuttgart  | Germany        | DE
    Kaltbach GmbH        | Stuttgart  | Germany        | DE
    Elbtal Technik       | Dresden    | Germany        | DE
    Ateliers Rivoire     | Lyon       | France         | FR
    Loirac Mécanique     | Nantes     | France         | FR
    Ferrovia Parts       | Turin      | Italy          | IT
    Takumo Industries    | Osaka      | Japan          | JP
    Hoshin Precision     | Osaka      | Japan          | JP
    Redwater Inc.        | Denver     | United States  | US
    Pinecrest Automation | Austin     | United States  | US
    Wistula Metal        | Poznań     | Poland         | PL
    Lumo Trading         | Lyon       | France         | FR
    Cobalt Bay Ltd       | Bristol    | United Kingdom | GB
"""
SKILLS = """Welding, Python, Hydraulics, Negotiation, Data Analysis, Circuit Design, Project Management,
    Technical Writing, Accounting, Robotics"""
CATEGORIES = "Valve, Pump, Sensor, Motor, Relay, Gearbox, Pressure Gauge, Power Supply"
HARDWARE = """Aquila Valve V210, Borea Pump P45, Cirrus Sensor S900, Dynamo Motor M12, Ember Relay R77,
    Fulcrum Gearbox G300, Helix Pressure Gauge PG8, Ionic Power Supply PS24"""
SERVICES = """Remote Monitoring, On-site Repair, Annual Calibration, Extended Warranty, Operator Training,
    Express Installation, Safety Audit, Firmware Upgrade"""
ASSEMBLIES = """Cooling Unit CU-1, Dosing Station DS-4, Conveyor Drive CD-9, Test Rig TR-2, Filter Skid FS-7,
    Lift Module LM-3, Mixing Line ML-5, Wash Cell WC-6"""


def build() -> Graph:
    graph = Graph("http://example.org/company/vocab/", id="http://example.org/company/id/")
    dice = Dice(1)
    add_vocabulary(graph)
    staff = add_staff(graph, dice)
    hardware = add_hardware(graph, dice, staff[:45])
    for number, name in enumerate(listed(SERVICES)):
        service = record(graph, name, "Service", productManager=dice.choice(staff))
        graph.add(service, covers=dice.sample(hardware[:40], 7))
        add_price(graph, service, dice.decimal(150, 700), "USD" if number in (3, 6) else "EUR")
    for name in listed(ASSEMBLIES):
        assembly = record(graph, name, "Assembly")
        for number, part in enumerate([*dice.sample(hardware[:8], 2), *dice.some(hardware[8:], 1, 8)]):
            line = NamedNode(f"{assembly.value}-line-{number}")
            graph.add(assembly, hasLine=line)
            graph.add(line, a="PartLine", part=part, quantity=dice.randint(1, 24))
    return graph


def record(graph: Graph, name: str, kind: str, **facts: object) -> NamedNode:
    return graph.entity(name, f"id:{slug(name, '-').lower()}", a=kind, rdfs__label=name, **facts)


def add_vocabulary(graph: Graph) -> None:
    def define(name: str, kind: str, label: str, comment: str, **facts: object) -> None:
        texts = {
            "rdfs__label": Literal(label, language="en"),
            "rdfs__comment": Literal(comment, language="en"),
        }
        graph.add(graph.iri(name), a=kind, **texts, **facts)

    for name, label, parent, comment in table(CLASSES):
        define(name, "owl:Class", label, comment, rdfs__subClassOf=graph.iri(parent) if parent else None)
    for name, label, domain, target, comment in table(PROPERTIES):
        kind = "owl:DatatypeProperty" if target.startswith("xsd:") else "owl:ObjectProperty"
        define(name, kind, label, comment, rdfs__domain=graph.iri(domain), rdfs__range=graph.iri(target))


def add_staff(graph: Graph, dice: Dice) -> list[NamedNode]:
    skills = [record(graph, name, "Skill") for name in listed(SKILLS)]
    sites = [record(graph, name, "Site") for name in listed("Rotterdam, Graz, Porto, Tampere")]
    spare_names = dice.people(120)

    def hire(name: str, kind: str, department: NamedNode | None, boss: NamedNode | None) -> NamedNode:
        return record(
            graph,
            name,
            kind,
            memberOf=department,
            reportsTo=boss,
            basedAt=dice.choice(sites),
            hasSkill=dice.some(skills, 1 if name not in generated else 0, 3),
            email=f"{slug(name, '.').lower()}@example.org",
            phone=dice.maybe(f"+31 10 555 {dice.randint(1000, 9999)}", 0.75 if name in generated else 1),
            hireDate=dice.day(2005, 2024),
            salary=dice.randrange(*((70_000, 130_000) if kind == "Manager" else (34_000, 85_000)), 50),
        )

    generated = set(spare_names)
    chief = hire("Helena Voskuijl", "Manager", None, None)
    known, others = [], []
    for name, head_name, members in table(DEPARTMENTS):
        department = record(graph, name, "Department", budget=dice.randrange(300_000, 3_000_000, 10_000))
        head = hire(head_name, "Manager", department, chief)
        graph.add(department, headedBy=head)
        deputy = hire(spare_names.pop(), "Manager", department, head)
        known += [hire(member, "Employee", department, deputy) for member in listed(members)]
        for _ in range(dice.randint(4, 15)):
            others.append(hire(spare_names.pop(), "Employee", department, dice.choice([head, deputy])))
    return known + dice.sample(others, len(others))


def add_hardware(graph: Graph, dice: Dice, owners: list[NamedNode]) -> list[NamedNode]:
    suppliers = [
        record(graph, name, "Supplier", city=city, country=country, countryCode=code)
        for name, city, country, code in table(SUPPLIERS)
    ]
    categories = listed(CATEGORIES)
    for category in categories:
        record(graph, category, "Category")
    models = list(zip(listed(HARDWARE), categories, strict=True))
    for number in dice.sample(range(1000, 9999), 150):
        brand, category = (
            dice.choice(listed("Orbis, Vanta, Kestrel, Nimbo, Tarn, Zeno")),
            dice.choice(categories),
        )
        models.append((f"{brand} {category} {category[0]}{number}", category))
    hardware = [
        record(
            graph,
            name,
            "Hardware",
            code=name.split()[-1],
            category=graph[category],
            supplier=dice.choice(suppliers[:-2]),
            productManager=dice.choice(owners),
            weight=dice.randint(40, 9000),
            width=dice.randint(15, 600),
            height=dice.randint(15, 600),
            stock=0 if dice.random() < 0.08 else dice.randint(1, 900),
        )
        for name, category in models
    ]
    for position, item in enumerate(hardware):
        add_price(graph, item, dice.decimal(5, 950), "EUR")
        for other in dice.sample(hardware[position + 1 :], 6 if position < 8 else int(position < 70)):
            graph.add(item, compatibleWith=other)
            graph.add(other, compatibleWith=item)
    return hardware


def add_price(graph: Graph, product: NamedNode, amount: object, currency: str) -> None:
    price = NamedNode(f"{product.value}-price")
    graph.add(product, price=price)
    graph.add(price, a="Price", amount=amount, currency=currency)
