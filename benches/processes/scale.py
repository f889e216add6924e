"""Memory, restarts, growth, and a long mixed load."""

import json
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

from harness import MEGABYTE, Client, Command, Inputs, report, resident_bytes, run, server
from reasoners import UB

SOAK_SECONDS = 300
CONNECTIONS = 64


def at_rest(name: str, files: Command) -> None:
    """The binary's own mapped pages are resident too, but are not memory that the data takes."""
    with server(["ponens", "serve", *files, "--listen"]) as (client, process):
        time.sleep(3)
        stats = client.json("GET", "/stats")
        own, whole = resident_bytes(process, "RssAnon"), resident_bytes(process)
    each, with_code = (size / (stats["asserted"] + stats["inferred"]) for size in [own, whole])
    figures = f"{own / MEGABYTE:.0f} MB, {each:.1f} bytes a triple ({with_code:.1f} with the binary), at most 40"
    report(f"memory at rest on {name}", figures, each <= 40)


def memory(inputs: Inputs) -> None:
    at_rest("LUBM(10)", inputs.files)


def seconds_to_serve(arguments: Command) -> tuple[float, int]:
    begun = time.perf_counter()
    with server(["ponens", "serve", *arguments, "--listen"]) as (client, _):
        return time.perf_counter() - begun, client.json("GET", "/stats")["inferred"]


def restart(inputs: Inputs) -> None:
    with tempfile.TemporaryDirectory(dir=inputs.work) as folder:
        seconds_to_serve([*inputs.files, "--data", folder])
        runs = [(seconds_to_serve(["--data", folder]), seconds_to_serve(inputs.files)) for _ in range(5)]
    assert all(restarted[1] == loaded[1] for restarted, loaded in runs)
    again, fresh = (statistics.median(one[0] for one in side) for side in zip(*runs, strict=True))
    figures = f"{again:.2f} s, loading its file {fresh:.2f} s, {fresh / again:.1f} times as fast, at least 2"
    report("restart on LUBM(10)", figures, fresh / again >= 2)


def growth(inputs: Inputs) -> None:
    runs = []
    for universities in ["10", "100"]:
        with tempfile.NamedTemporaryFile(dir=inputs.work, suffix=".nt") as file:
            run(["ponens", "lubm", "generate", universities, "-o", file.name])
            runs.append(run(["ponens", "reason", inputs.files[0], file.name, "--count"], repeats=3))
            if universities == "100":
                at_rest("LUBM(100)", [inputs.files[0], file.name])
    small, large = runs
    data = json.loads(large.output)["asserted"] / json.loads(small.output)["asserted"]
    what, slower, larger = (
        f"LUBM(100), {data:.1f} times the triples of LUBM(10)",
        large.seconds / small.seconds,
        large.peak_bytes / small.peak_bytes,
    )
    times = f"{large.seconds:.2f} s against {small.seconds:.2f} s"
    report(what, f"{times}, {slower:.1f} times the time, at most 12", slower <= 12)
    peaks = f"{large.peak_bytes / MEGABYTE:.0f} MB against {small.peak_bytes / MEGABYTE:.0f} MB"
    report("  peak memory", f"{peaks}, {larger:.1f} times, at most 11", larger <= 11)


def churn(address: str, name: int, until: float) -> int:
    """Adds, reads and deletes ever-new students. Returns the number of requests."""
    client, rounds = Client(address), 0
    while time.monotonic() < until:
        students = [f"urn:student:{name}:{rounds}:{n}" for n in range(10)]
        body = "".join(f'<{s}> a <{UB}GraduateStudent> ; <{UB}name> "{s}" .' for s in students).encode()
        client.send("POST", "/data", body)
        assert f"{UB}Person".encode() in client.send("GET", f"/triples?s={students[0]}")
        client.send("POST", "/data/delete", body)
        assert not client.send("GET", f"/triples?s={students[0]}")
        rounds += 1
    return 4 * rounds


def soak(inputs: Inputs) -> None:
    with (
        tempfile.TemporaryDirectory(dir=inputs.work) as folder,
        server(["ponens", "serve", inputs.files[0], "--data", folder, "--listen"]) as (client, process),
        ThreadPoolExecutor(CONNECTIONS) as pool,
    ):
        until = time.monotonic() + SOAK_SECONDS
        clients = [pool.submit(churn, client.address, name, until) for name in range(CONNECTIONS)]
        peaks = [0] * 5
        while (left := until - time.monotonic()) > 0:
            fifth = 4 - min(4, int(5 * left / SOAK_SECONDS))
            peaks[fifth] = max(peaks[fifth], resident_bytes(process))
            time.sleep(0.5)
        requests = sum(one.result() for one in clients)
        figures = f"{requests} requests, no error; peak MB by minute {[round(peak / MEGABYTE) for peak in peaks]}"
        report("mixed load of ever-new terms", figures, peaks[4] <= 1.1 * max(peaks[:3]))

        # The server has closed this connection, as it was idle.
        client.connection.close()
        bulk = pool.submit(Client(client.address).timed, "/data", (inputs.work / "lubm10.nt").read_bytes())
        reads = []
        while not bulk.done():
            reads.append(client.timed("/sparql", b"ASK { ?s ?p ?o }", "application/sparql-query")[1])
        times = f"median {statistics.median(reads) * 1e3:.2f} ms, slowest {max(reads) * 1e3:.0f} ms"
        figures = f"{len(reads)} in {bulk.result()[1]:.1f} s, {times}"
        report("reads during a bulk load", figures, max(reads) < bulk.result()[1] / 4)
