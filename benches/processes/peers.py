"""Ponens beside Nemo, reasonable and Oxigraph."""

import json
import re
import statistics
import sys
import time
from pathlib import Path
from urllib.parse import quote

import reasoners
from harness import MEGABYTE, Client, Command, Inputs, report, run, server

LOOKUP = f"SELECT ?name {{ <http://www.Department0.University0.edu/Lecturer0> <{reasoners.UB}name> ?name }}"


def closure_file(inputs: Inputs) -> Path:
    path = inputs.work / "closure.nt"
    run(["ponens", "reason", *inputs.files, "-o", path])
    return path


def closure(inputs: Inputs) -> None:
    ours = run(["ponens", "reason", *inputs.files, "--count"], repeats=5)
    with closure_file(inputs).open() as lines:
        terms = (line[1:].split("> ", 2) for line in lines if line.startswith("<"))
        size = reasoners.count((s, p[1:], o[1:]) for s, p, o in terms)
    for peer in ["nemo", "reasonable"]:
        command: Command = [sys.executable, Path(reasoners.__file__), peer]
        theirs, found = run([*command, "time", *inputs.files]), int(run([*command, "count", *inputs.files]).output)
        # Only Nemo's closure is complete.
        assert found == size or peer == "reasonable" and found < size, (peer, found, size)
        ratio = theirs.seconds / ours.seconds
        figures = f"Ponens {ours.seconds:.2f} s for {size} triples, {peer} {theirs.seconds:.2f} s for {found}"
        report("LUBM(10) file to closure", f"{figures}, {ratio:.1f} times as fast, at least 10", ratio >= 10)
        figures = f"Ponens {ours.peak_bytes / MEGABYTE:.0f} MB, {peer} {theirs.peak_bytes / MEGABYTE:.0f} MB"
        report("  peak memory", figures, ours.peak_bytes < theirs.peak_bytes)


def ask(query: bytes, *servers: tuple[Client, str]) -> list[float]:
    """Each server's median seconds, asked in turn for a second and at least five times."""
    runs: list[list[tuple[bytes, float]]] = []
    until = time.monotonic() + 1
    while len(runs) < 5 or time.monotonic() < until:
        runs.append([client.timed(path, query, "application/sparql-query") for client, path in servers])
    solutions = (json.loads(reply)["results"]["bindings"] for reply, _ in runs[0])
    rows = [sorted(json.dumps(solution, sort_keys=True) for solution in found) for found in solutions]
    assert all(found == rows[0] for found in rows), query
    return [statistics.median(seconds for _, seconds in side) for side in zip(*runs, strict=True)]


def lookups_a_second(client: Client, path: str) -> float:
    url = f"http://{client.address}{path}?query={quote(LOOKUP)}"
    output = run(["wrk", "-t1", "-c16", "-d5s", "-H", "Accept: application/sparql-results+json", url]).output
    assert "Non-2xx" not in output, output
    return float(re.findall(r"Requests/sec:\s+(\S+)", output)[0])


def queries(inputs: Inputs) -> None:
    with (
        server(["ponens", "serve", *inputs.files, "--listen"]) as (ponens, _),
        server(["oxigraph", "serve", "--bind"], ready="/query?query=ASK%7B%7D") as (oxigraph, _),
    ):
        oxigraph.send("POST", "/store?default", closure_file(inputs).read_bytes(), "application/n-triples")
        times, both = [], [(ponens, "/sparql"), (oxigraph, "/query")]
        for file in sorted((inputs.lubm / "queries").iterdir()):
            ours, theirs = ask(file.read_bytes(), *both)
            times.append((ours, theirs))
            report(f"  {file.stem}", f"Ponens {ours * 1e3:.2f} ms, Oxigraph {theirs * 1e3:.2f} ms", ours <= theirs)
        mine, other = (sum(side) for side in zip(*times, strict=True))
        figures = (
            f"Ponens {mine * 1e3:.0f} ms, Oxigraph {other * 1e3:.0f} ms, {other / mine:.1f} times as fast, at least 5"
        )
        report("the 14 queries over HTTP", figures, other / mine >= 5)

        ask(LOOKUP.encode(), *both)
        rates = [(lookups_a_second(ponens, "/sparql"), lookups_a_second(oxigraph, "/query")) for _ in range(3)]
        mine, other = (statistics.median(side) for side in zip(*rates, strict=True))
        figures = f"Ponens {mine:.0f}, Oxigraph {other:.0f}, {mine / other:.2f} times as many, at least 1.3"
        report("point lookups a second under wrk", figures, mine / other >= 1.3)
