"""rdflib reads each format back as the terms that went in."""

import io
import json
import random
from urllib.parse import urlencode
from urllib.request import ProxyHandler, Request, build_opener

import pytest
import rdflib
from rdflib import XSD, Dataset, Literal, URIRef
from rdflib.query import Result

NAMESPACES = {
    "": "http://example.org/",
    "d": "http://d.example/",
    "go-1": "http://d.example/GO_",
    "ns": "http://www.w3.org/2000/xmlns/",
    **{name: f"http://example.org/{name}/" for name in ["a", "true", "base", "PREFIX", "graph", "is", "a-", "e1"]},
}
IN_IRIS = [*"aZ1_-.,:()&'~éµ·中😀ȡ\u00a0\u3000", "%20", "/x", "Acme_Inc."]
IN_TEXTS = [*"a \t\n\r,\"'\\<&é😀\x7f", '"""', "]]>"]
UNICODE_LINE_ENDS = ["\x85", "\u2028"]
NOT_IN_XML = ["\x00", "\x01", "\x0c", "\ufffe"]
NUMBERS = {
    XSD.integer: ["0", "-0", "007", "+1", "-12"],
    XSD.decimal: ["1", "1.", ".5", "1.50", "-0.0", "0.0000001", "-2.5"],
    XSD.double: ["1", "1e3", "1.E-3", "INF"],
    XSD.boolean: ["true", "0"],
}


@pytest.fixture(autouse=True)
def keep_spellings(monkeypatch):
    monkeypatch.setattr(rdflib, "NORMALIZE_LITERALS", False)


def send(url, headers, body=None):
    with build_opener(ProxyHandler({})).open(Request(url, body, headers)) as reply:
        return reply.read()


def spelled(term):
    if isinstance(term, URIRef):
        return f"<{term}>"
    suffix = f"@{term.language}" if term.language else f"^^<{term.datatype}>" if term.datatype else ""
    return json.dumps(str(term), ensure_ascii=False) + suffix


def load(serve, in_texts, numbers):
    """Starts a server with awkward triples in one named graph, and returns its URL and the triples."""
    chance = random.Random(1)

    def pieces(choices):
        return "".join(chance.choices(choices, k=chance.randrange(4)))

    def iri(choices=IN_IRIS, end=""):
        return URIRef(chance.choice(list(NAMESPACES.values())) + pieces(choices) + end)

    objects = [Literal(text, datatype=datatype) for datatype, texts in numbers.items() for text in texts]
    for _ in range(100):
        objects += [iri(), Literal(pieces(in_texts)), Literal(pieces(in_texts), lang="en")]
        objects.append(Literal(pieces(in_texts), datatype=iri()))
    # Python's XML reader splits a namespace at any white space.
    in_predicates = [piece for piece in IN_IRIS if not piece.isspace()]
    triples = {tuple(map(spelled, (iri(), iri(in_predicates, "pé"), term))) for term in objects}
    lines = [f"@prefix {name}: <{namespace}> ." for name, namespace in NAMESPACES.items()]
    lines += ["graph:g {", *(" ".join(triple) + " ." for triple in triples), "}"]
    url = serve("--ruleset", "none")
    send(f"{url}/data", {"Content-Type": "application/trig"}, "\n".join(lines).encode())
    return url, triples


@pytest.mark.parametrize(
    "media_type",
    [
        "application/n-triples",
        "application/n-quads",
        "text/turtle",
        "application/trig",
        "application/rdf+xml",
        "application/ld+json",
    ],
)
def test_rdf(serve, media_type):
    url, triples = load(serve, IN_TEXTS + UNICODE_LINE_ENDS + ([] if "xml" in media_type else NOT_IN_XML), NUMBERS)
    dataset = Dataset()
    dataset.parse(data=send(f"{url}/data", {"Accept": media_type}), format=media_type)
    assert {tuple(map(spelled, quad[:3])) for quad in dataset.quads()} == triples


@pytest.mark.parametrize("name", ["json", "xml", "csv", "tsv"])
def test_solutions(serve, name):
    # rdflib splits CSV and TSV at Unicode's line ends too, and respells the signed numbers of TSV.
    in_texts = IN_TEXTS + {"json": UNICODE_LINE_ENDS + NOT_IN_XML, "xml": UNICODE_LINE_ENDS}.get(name, [])
    url, triples = load(serve, in_texts, {XSD.integer: ["007"], XSD.double: ["1e3"]} if name == "tsv" else NUMBERS)

    def select(name):
        query = urlencode({"query": "SELECT ?s ?p ?o ?unbound { ?s ?p ?o }", "format": name})
        return list(Result.parse(io.BytesIO(send(f"{url}/sparql?{query}", {})), format=name))

    rows = select(name)
    assert all(row[3] is None for row in rows)
    if name == "csv":

        def plain(found):
            return sorted(["" if term is None else str(term) for term in row] for row in found)

        assert plain(rows) == plain(select("json"))
    else:
        assert {tuple(map(spelled, row[:3])) for row in rows} == triples
