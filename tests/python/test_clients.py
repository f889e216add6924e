"""Clients that people have already, pointed at the server with nothing changed."""

import gzip
import json
import subprocess

from rdflib import RDF, RDFS, Dataset, Graph, Literal, Namespace
from rdflib.plugins.stores.sparqlstore import SPARQLUpdateStore
from SPARQLWrapper import CSV, JSON, POST, POSTDIRECTLY, TURTLE, XML, SPARQLWrapper

EX = Namespace("http://example.org/")
CATS = f"<{EX.Cat}> <{RDFS.subClassOf}> <{EX.Animal}> . <{EX.tom}> a <{EX.Cat}> ."
ANIMALS = f"SELECT ?x {{ ?x a <{EX.Animal}> }}"


def test_rdflib(serve):
    url = serve("--token", "secret") + "/sparql"
    store = SPARQLUpdateStore(url, url, auth=("anyone", "secret"))
    graph, everything = Graph(store, identifier=EX.g), Dataset(store, default_union=True)
    name = Literal('T"om\né', lang="fr")
    for triple in [(EX.Cat, RDFS.subClassOf, EX.Animal), (EX.tom, RDF.type, EX.Cat), (EX.tom, EX.name, name)]:
        graph.add(triple)
    assert len(graph) == 3 and graph.value(EX.tom, EX.name) == name
    assert [row.x for row in everything.query(ANIMALS)] == [EX.tom]
    graph.remove((EX.tom, RDF.type, None))
    assert len(graph) == 2 and not list(everything.query(ANIMALS))


def test_rdflib_commits_several_updates_in_one_request(serve):
    url = serve() + "/sparql"
    graph = Graph(SPARQLUpdateStore(url, url, autocommit=False), identifier=EX.g)
    graph.add((EX.rex, RDF.type, EX.Dog))
    graph.update("CLEAR ALL")
    graph.update("INSERT DATA { e:tom a e:Cat }", initNs={"e": EX})
    graph.commit()
    assert list(graph) == [(EX.tom, RDF.type, EX.Cat)]


def test_sparqlwrapper(serve):
    url = serve() + "/sparql"

    def send(text, returned, is_posted=False, is_direct=False):
        client = SPARQLWrapper(url, returnFormat=returned)
        client.setQuery(text)
        if is_posted:
            client.setMethod(POST)
        if is_direct:
            client.setRequestMethod(POSTDIRECTLY)
        return client.query()

    assert send(f"INSERT DATA {{ {CATS} }}", JSON, is_posted=True).convert()["inferred"]["added"] == 1
    for way in [{}, {"is_posted": True}, {"is_posted": True, "is_direct": True}]:
        assert send(ANIMALS, JSON, **way).convert()["results"]["bindings"][0]["x"]["value"] == str(EX.tom)
    assert send(ANIMALS, XML).convert().getElementsByTagName("uri")[0].firstChild.data == str(EX.tom)
    assert send(ANIMALS, CSV).convert().split() == [b"x", EX.tom.encode()]
    assert (EX.tom, RDF.type, EX.Animal) in send(f"DESCRIBE <{EX.tom}>", XML).convert()
    assert len(Graph().parse(data=send(f"DESCRIBE <{EX.tom}>", TURTLE).convert())) == 2


def test_curl(serve, tmp_path):
    url, file = serve(), tmp_path / "cats.ttl.gz"
    file.write_bytes(gzip.compress(CATS.encode()))

    def curl(*arguments):
        return subprocess.check_output(["curl", "--silent", "--fail", "--noproxy", "*", *arguments], text=True)

    for upload in [["--data-binary", f"@{file}"], ["-F", f"file=@{file}"], ["-d", CATS], ["-T", file]]:
        curl("-X", "DELETE", f"{url}/data")
        assert json.loads(curl(*upload, f"{url}/data"))["asserted"]["added"] == 2
    assert curl("--compressed", f"{url}/triples?p=a&o={EX.Animal}").startswith(f"<{EX.tom}>")
    curl("--data-urlencode", f"update=DELETE DATA {{ <{EX.tom}> a <{EX.Cat}> }}", f"{url}/sparql")
    assert curl("-G", "--data-urlencode", f"query={ANIMALS}", "-H", "Accept: text/csv", f"{url}/sparql").split() == [
        "x"
    ]
