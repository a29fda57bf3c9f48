"""An IT inventory as exported from tables: a namespace a table, column names as predicates, keys as IRIs."""

from pyoxigraph import Literal, NamedNode

from benchmarks.graphs.generate import Dice, Graph, listed, table

BASE = "http://example.org/inventory/"
TABLES = "device, rack, datacenter, model, team, application, incident"
DATACENTERS = """
    Northgate   | Dublin    | Ireland
    Harbourside | Hamburg   | Germany
    Kingfisher  | Frankfurt | Germany
    Sunfield    | Madrid    | Spain
"""
MODELS = """
    Ridgeline R4  | Corvane        | SERVER
    Ridgeline R8  | Corvane        | SERVER
    Titan X2      | Helmsley       | SERVER
    Blade 700     | Ostrel Systems | SERVER
    FlowSwitch 48 | Netwright      | SWITCH
    EdgeRoute 9   | Netwright      | ROUTER
    Bastion B3    | Helmsley       | FIREWALL
"""
TEAMS = """
    Platform   | Irene Kovacs
    Payments   | Marcus Oduya
    Analytics  | Sofia Lindgren
    Networking | Tariq Haddad
    Storefront | Bridget Nolan
"""
APPLICATIONS = """
    Checkout       | Storefront | Billing, Inventory API, Login Service
    Billing        | Payments   | Ledger, Login Service
    Ledger         | Payments   |
    Login Service  | Platform   |
    Inventory API  | Storefront | Message Bus
    Message Bus    | Platform   |
    Report Builder | Analytics  | Data Warehouse, Login Service
    Data Warehouse | Analytics  | Message Bus, Ledger
    Fraud Screen   | Payments   | Data Warehouse
    Wiki           | Platform   | Login Service
"""
HOSTS = {"web": 26, "db": 18, "batch": 22, "cache": 14, "sw": 16, "rt": 8, "fw": 8}
NETWORK_MODELS = {"sw": "FlowSwitch 48", "rt": "EdgeRoute 9", "fw": "Bastion B3"}


def build() -> Graph:
    graph = Graph(BASE, **{name: f"{BASE}{name.upper()}#" for name in listed(TABLES)})
    dice = Dice(7)

    def row(table_name: str, key: str, /, **columns: object) -> NamedNode:
        short = f"{table_name.upper()}/ID-{len(graph.named) + 1}"
        facts = {f"{table_name}__{column}": value for column, value in columns.items()}
        return graph.entity(key, short, a=table_name.upper(), **facts)

    racks = []
    for name, city, country in table(DATACENTERS):
        site = row("datacenter", name, NAME=name, CITY=city, COUNTRY=country)
        for code in (f"{name[0]}{number}" for number in range(11, 15)):
            racks.append(row("rack", code, NAME=code, DATACENTER_ID=site, POWER_KW=dice.decimal(3, 18, 1)))
    for name, maker, _ in table(MODELS):
        row("model", name, NAME=name, MANUFACTURER=maker)
    teams = [row("team", name, NAME=name, LEAD_NAME=lead) for name, lead in table(TEAMS)]

    kinds = {name: kind for name, _, kind in table(MODELS)}
    devices: list[NamedNode] = []
    servers = []
    for role, count in HOSTS.items():
        for host in (f"{role}-{number:02}" for number in range(1, count + 1)):
            model = NETWORK_MODELS.get(role) or dice.choice(list(kinds)[:4])
            server = kinds[model] == "SERVER"
            owner = dice.choice(teams) if server else graph["Networking"]
            device = row(
                "device",
                host,
                HOSTNAME=host,
                DEVICE_TYPE=kinds[model],
                MODEL_ID=graph[model],
                RACK_ID=dice.choice(racks),
                OWNER_TEAM_ID=dice.maybe(owner, 1 if host[-2:] < "05" else 0.88),
                IP_ADDR=f"192.0.2.{len(devices) + 10}",
                STATUS=dice.choices(["ACTIVE", "IN_MAINTENANCE", "RETIRED"], [8, 1, 1])[0],
                PURCHASE_DT=dice.day(2017, 2024),
                WARRANTY_END_DT=dice.day(2025, 2030),
                PURCHASE_COST=dice.decimal(900, 24_000),
                OS_NAME=dice.choice(listed("Debian, Ubuntu, FreeBSD, Windows Server")) if server else None,
                RAM_GB=dice.choice([16, 32, 64, 128, 256, 512]) if server else None,
                CPU_CORES=dice.choice([4, 8, 16, 32, 64]) if server else None,
                BACKUP_ENABLED=dice.choice("YYN") if server else None,
            )
            devices.append(device)
            servers += [device] if server else []

    for place, (name, team, _) in enumerate(table(APPLICATIONS)):
        hosts = [servers[place], *dice.some(servers, 2, 8)]
        row("application", name, NAME=name, TEAM_ID=graph[team], RUNS_ON=hosts)
    for name, _, needs in table(APPLICATIONS):
        graph.add(graph[name], application__DEPENDS_ON=[graph[other] for other in listed(needs)])
    for number in range(1001, 1141):
        opened = f"{dice.day(2024, 2025)}T{dice.randint(1, 23):02}:{dice.randint(0, 59):02}:00"
        row(
            "incident",
            f"INC-{number}",
            TICKET_NO=f"INC-{number}",
            DEVICE_ID=dice.choice(devices[:3] if number % 12 == 0 else devices),
            SEVERITY=dice.choice(listed("LOW, LOW, MEDIUM, HIGH, CRITICAL")),
            STATE=dice.choice(listed("OPEN, CLOSED, CLOSED")),
            OPENED_AT=Literal(opened, datatype=graph.iri("xsd:dateTime")),
            DOWNTIME_MIN=dice.randint(1, 600),
        )
    return graph
