"""The endpoint and the page's routes, on a real server."""

import socket
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import unquote

import httpx
import pytest
from serving import served
from SPARQLWrapper import CSV, GET, JSON, POST, POSTDIRECTLY, URLENCODED, XML, SPARQLWrapper
from SPARQLWrapper.SPARQLExceptions import QueryBadFormed
from support import EVENTS, EXAMPLES, TURTLE, run

import dlhr

BIKES = "SELECT ?x ?name { ?x a :CargoBike ; rdfs:label ?name }"
MULE = "https://example.org/bikes#mule"
IN_VIENNA = "q(x) <- Concert(x), occursIn(x, y), y = Vienna"
EDGES = "".join(f"r(a{m}, a{n})\n" for m in range(40) for n in range(40) if m != n)
CLIQUE = ", ".join(f"r(x{m}, x{n})" for m in range(9) for n in range(m))
UNREAD = "A(y) <- A(x), <http://www.w3.org/2003/11/swrlb#abs>(x, y)"
SLOW = f"q(x0, x3, x5, x7, x8) <- {CLIQUE}"


@pytest.fixture(scope="module")
def server():
    with served(EXAMPLES / "bikes.ttl", EVENTS) as running:
        yield running


@pytest.fixture(scope="module")
def client(server):
    with httpx.Client(base_url=server.address, trust_env=False, timeout=60) as opened:
        yield opened


def wrapper(server, query, syntax):
    endpoint = SPARQLWrapper(server.address + "sparql", returnFormat=syntax)
    endpoint.setQuery(query)
    return endpoint


@pytest.mark.parametrize(
    ("verb", "body"), [(GET, URLENCODED), (POST, URLENCODED), (POST, POSTDIRECTLY)]
)
def test_each_way_to_send_a_query(server, verb, body):
    endpoint = wrapper(server, BIKES, JSON)
    endpoint.setMethod(verb)
    endpoint.setRequestMethod(body)
    assert endpoint.queryAndConvert()["results"]["bindings"] == [
        {
            "x": {"type": "uri", "value": MULE},
            "name": {"type": "literal", "value": "Mule", "xml:lang": "en"},
        }
    ]


def test_the_endpoint_keeps_a_filter(server):
    query = "SELECT ?x { ?x :price ?price FILTER(?price > 2000) }"
    assert wrapper(server, query, CSV).queryAndConvert() == f"x\r\n{MULE}\r\n".encode()


def test_each_syntax_of_results(server):
    document = wrapper(server, BIKES, XML).queryAndConvert()
    assert document.getElementsByTagName("uri")[0].firstChild.data == MULE
    assert wrapper(server, BIKES, CSV).queryAndConvert() == f"x,name\r\n{MULE},Mule\r\n".encode()
    assert wrapper(server, "ASK { :mule a :Bike }", JSON).queryAndConvert()["boolean"] is True


@pytest.mark.parametrize(
    ("accept", "served_as"),
    [
        ("*/*", "application/sparql-results+json"),
        ("text/*", "text/csv"),
        ("text/csv;q=0.5, application/sparql-results+xml", "application/sparql-results+xml"),
        ("application/sparql-results+json;q=0, application/*", "application/sparql-results+xml"),
        ("image/png", "text/plain"),
    ],
)
def test_the_client_chooses_the_syntax(client, accept, served_as):
    reply = client.get("sparql", params={"query": BIKES}, headers={"Accept": accept})
    assert reply.headers["content-type"].startswith(served_as)
    assert reply.status_code == (406 if accept == "image/png" else 200)


@pytest.mark.parametrize(
    ("name", "served_as"),
    [("CSV", "text/csv"), ("application/sparql-results+xml", "+xml"), ("xlsx", "+json")],
)
def test_format_is_a_name_or_a_media_type(client, name, served_as):
    reply = client.get(f"sparql?query=ASK{{}}&format={name}")
    assert served_as in reply.headers["content-type"]
    assert ("format=xlsx is ignored" in reply.headers.get("dlhr-warning", "")) == (name == "xlsx")


def test_a_bad_query_gets_its_cause(server):
    with pytest.raises(QueryBadFormed, match="line 2: column 4: unexpected"):
        wrapper(server, "SELECT ?x {\n?x }", JSON).query()
    with pytest.raises(QueryBadFormed, match="GRAPH is not supported"):
        wrapper(server, "SELECT ?x { GRAPH ?g { ?x a :Bike } }", JSON).query()


@pytest.mark.parametrize(
    ("query", "accept", "status", "text"),
    [
        (BIKES, "text/tab-separated-values", 200, f'?x\t?name\n<{MULE}>\t"Mule"@en\n'),
        ("SELECT * { :mule a :Bike }", "*/*", 200, '"results": {"bindings": [{}]}'),
        ("CONSTRUCT WHERE { ?x a :CargoBike }", "*/*", 200, ":mule a :CargoBike ."),
        ("DESCRIBE :mule", "application/n-triples", 200, f"<{MULE}> <"),
        ("DESCRIBE :mule", "text/csv", 406, "text/turtle"),
        (None, "text/turtle", 200, "SPARQL11Query"),
    ],
)
def test_the_syntax_fits_the_kind_of_result(client, query, accept, status, text):
    reply = client.get("sparql", params=query and {"query": query}, headers={"Accept": accept})
    assert (reply.status_code, text in reply.text) == (status, True), reply.text


def test_warnings_come_in_a_header(client):
    params = {"query": "SELECT ?x { ?x a :Bïke }", "default-graph-uri": "urn:g"}
    ignored, unknown = map(
        unquote, client.get("sparql", params=params).headers.get_list("dlhr-warning")
    )
    assert "default-graph-uri is ignored" in ignored and "Bïke" in unknown


def test_an_unbound_variable_is_an_empty_cell_of_the_page(client):
    query = "SELECT ?x ?n { ?x a :Bike OPTIONAL { ?x :madeBy ?n } }"
    assert client.post("api/answers", json={"query": query}).json()["rows"][0][1] is None
    assert client.post("api/proof", json={"query": query}).status_code == 400


@pytest.mark.slow
def test_rdflib_and_a_named_origin_can_browse(write):
    import rdflib

    file, guest = (
        write("kb.ttl", f"{TURTLE}:a :p :b, 3; a :C . :b :p 3 ."),
        "https://editor.example",
    )
    with served(file, "--duplicates", "--allow-origin", f"{guest}/") as running:
        graph, stated = rdflib.Graph("SPARQLStore", identifier="urn:g"), rdflib.Graph().parse(file)
        graph.open(running.address + "sparql")
        assert (len(graph), set(graph)) == (4, set(stated))
        node = rdflib.URIRef("http://example.org/a")
        assert set(graph.predicate_objects(node)) == set(stated.predicate_objects(node))
        assert len(graph.query("SELECT ?o { ?s ?p ?o }")) == 4
        ask = httpx.Client(base_url=running.address, trust_env=False, headers={"Origin": guest})
        asking = {
            "Access-Control-Request-Method": "POST",
            "Access-Control-Request-Private-Network": "true",
        }
        for reply in (ask.options("sparql", headers=asking), ask.get("sparql?query=ASK{}")):
            assert (reply.status_code, reply.headers["access-control-allow-origin"]) == (200, guest)
        assert ask.post("api/overview").status_code == 403
        assert ask.get("sparql", headers={"Origin": "https://other.example"}).status_code == 403


@pytest.mark.parametrize(
    ("path", "options", "status"),
    [
        ("sparql", {"data": {"update": "INSERT DATA { :a a :B }"}}, 400),
        ("sparql", {"data": {"query": "INSERT DATA { :a a :B }"}}, 400),
        ("sparql", {"data": {"query": [BIKES, BIKES]}}, 400),
        ("sparql", {"data": {"query": BIKES, "named-graph-uri": "urn:g"}}, 400),
        ("sparql", {"data": {"query": BIKES + " " * 300_000}}, 413),
        ("sparql", {"json": {"query": BIKES}}, 415),
        ("api/answers", {"json": {"query": str(EVENTS)}}, 400),
        ("api/answers", {"json": {"query": ["a"]}}, 400),
        ("api/answers", {"content": '{"query": "\\ud800"}'}, 400),
        ("api/more", {"json": {"query": IN_VIENNA, "extra": str(EVENTS)}}, 400),
        ("api/more", {"json": {"query": IN_VIENNA, "depth": 0}}, 400),
        ("api/proof", {"json": {"query": IN_VIENNA, "row": 5}}, 400),
        ("api/_starts", {"json": {}}, 404),
    ],
)
def test_wrong_requests_are_refused(client, path, options, status):
    reply = client.post(path, **options)
    assert reply.status_code == status and "Concert <=" not in reply.text


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_other_sites_cannot_read(client, headers):
    assert client.get("sparql", params={"query": BIKES}, headers=headers).status_code == 403
    assert client.post("api/overview", headers=headers).status_code == 403


def test_the_page_needs_nothing_from_elsewhere(client, server):
    page = client.get("/", headers={"Sec-Fetch-Site": "cross-site"})
    assert page.status_code == 200
    assert "default-src 'self'" in page.headers["content-security-policy"]
    own = {"Origin": server.address.rstrip("/")}
    assert client.post("api/overview", headers=own).json()["starts"]
    assert client.get("page/%2e%2e/server.py").status_code == 404


def test_a_step_shows_what_changes(client):
    move = client.post("api/more", json={"query": IN_VIENNA}).json()["moves"][0]
    assert (move["removed"], move["added"], move["count"]) == (
        ["Concert(x)"],
        ["CulturEvent(x)"],
        2,
    )


def test_a_bar_leads_to_a_query_with_its_count(client):
    given = {"query": "q(x) <- occursIn(x, y), y = Austria", "level": "City"}
    chart = client.post("api/chart", json=given).json()
    assert ([(bar["text"], bar["count"]) for bar in chart["bars"]], chart["without"]) == (
        [("Vienna", 2)],
        1,
    )
    narrowed = client.post("api/member", json=given | {"member": "Vienna"}).json()
    assert narrowed == {"query": "q(x) <- occursIn(x, y), y = Vienna"}


@pytest.mark.parametrize(
    ("query", "obstacle"),
    [
        ("q(x) <- Concert(x); q(x) <- City(x)", "union"),
        ("SELECT ?x { ?x :price ?p FILTER(?p > 9 || ?p < 1) }", "modifiers"),
    ],
)
def test_a_query_without_neighbours_says_why(client, query, obstacle):
    assert client.post("api/more", json={"query": query}).json()["obstacle"] == obstacle


@pytest.mark.parametrize(
    ("atoms", "added"),
    [("occursIn(x, Vienna)", "City(Vienna)"), ("occursIn(x, y), y = Vienna", "City(y)")],
)
def test_what_is_in_common_is_said_in_the_terms_of_the_query(client, atoms, added):
    (move,) = client.post("api/common", json={"query": f"q(x) <- {atoms}"}).json()["moves"]
    assert added in move["added"]


def test_clients_at_once_get_their_own_answers(client):
    counts = {
        "q(x) <- Concert(x)": 1,
        "q(x) <- CulturEvent(x)": 3,
        "q(x) <- Concert(x), City(x)": 0,
    }
    with ThreadPoolExecutor(8) as pool:
        replies = pool.map(lambda q: client.post("api/answers", json={"query": q}), [*counts] * 20)
    assert [reply.json()["count"] for reply in replies] == [*counts.values()] * 20


@pytest.mark.slow
def test_a_slow_request_is_stopped_and_the_next_one_served(write):
    with served(write("kb.dlhr", f"{UNREAD}\nA(a1)\n{EDGES}"), "--timeout", 2) as running:
        ask = httpx.Client(base_url=running.address, trust_env=False, timeout=60)
        slow = ask.get("sparql", params={"query": SLOW})
        assert (slow.status_code, slow.text) == (503, "stopped at the time limit of 2 s")
        quick = ask.get("sparql", params={"query": "q(x) <- A(x)"})
        assert (quick.status_code, quick.headers["dlhr-complete"]) == (200, "false")
        workers = running.workers
    assert workers and not any(Path(f"/proc/{pid}").exists() for pid in workers)


@pytest.mark.slow
def test_the_server_stops_quietly_in_the_middle_of_requests(write):
    with ThreadPoolExecutor(2) as pool:
        with served(write("kb.dlhr", EDGES)) as running:
            ask = httpx.Client(base_url=running.address, trust_env=False, timeout=60)
            ask.get("/")
            asked = [pool.submit(ask.get, "sparql", params={"query": SLOW}) for _ in range(2)]
            time.sleep(1)
        assert all(request.result().status_code in (500, 503) for request in asked)


@pytest.mark.slow
def test_mistakes_at_the_start(write):
    with (
        pytest.raises(AssertionError, match=r"error: .*kb.dlhr:1"),
        served(write("kb.dlhr", "A <=")),
    ):
        pass
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = run("serve", EVENTS, "--port", taken.getsockname()[1])
    assert result.exit_code == 2 and "already in use" in result.stderr


def test_names_and_labels():
    kb = dlhr.load(EXAMPLES / "bikes.ttl")
    assert dlhr.Name("CargoBike", "concept") in kb.names("car")
    assert kb.names("MU") == (dlhr.Name("mule", "individual", "Mule"),)
    described = kb.describe([dlhr.Individual(MULE), dlhr.Literal("a")])
    assert [(name.text, name.label) for name in described] == [("mule", "Mule"), ('"a"', None)]


def test_results_in_a_notebook():
    answers = dlhr.parse('r(a, "<b>")\nr(b, 1.5)').answer("q(x, y) <- r(x, y)")
    assert "<table>" in answers._repr_html_() and "&lt;b&gt;" in answers._repr_html_()
    assert answers.to_pandas().to_dict("list") == {"x": ["a", "b"], "y": ["<b>", 1.5]}
