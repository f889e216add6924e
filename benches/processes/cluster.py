"""The native engine against the differential one, on LUBM(10)."""

import os
import random
from contextlib import ExitStack

from harness import MEGABYTE, Command, Inputs, free_address, resident_bytes, server, started

PERCENTS = [0.1, 1, 10, 50]


def measure(inputs: Inputs, workers: int, shares: list[bytes]) -> list[int]:
    """Prints a row of the table, and returns the inferences after each write and the answers to each query."""
    peers, addresses = [free_address() for _ in range(workers)], [free_address() for _ in range(workers)]
    engine: Command = ["--engine", "differential", "--workers", ",".join(addresses)] if workers else []
    with ExitStack() as stack:
        worker: Command = ["ponens", "worker", "--peers", ",".join(peers)]
        processes = [
            stack.enter_context(started([*worker, "--index", str(n), "--listen", addresses[n]])) for n in range(workers)
        ]
        client, process = stack.enter_context(server(["ponens", "serve", inputs.files[0], *engine, "--listen"]))
        writes = [("/data", (inputs.work / "lubm10.nt").read_bytes())]
        writes += [(path, share) for share in shares for path in ["/data/delete", "/data"]]
        times, sizes, memory = [], [], ""
        for path, body in writes:
            times.append(f"{client.timed(path, body)[1]:.2f}")
            sizes.append(client.json("GET", "/stats")["inferred"])
            memory = memory or " + ".join(f"{resident_bytes(one) / MEGABYTE:.0f}" for one in [process, *processes])
        for query in sorted((inputs.lubm / "queries").iterdir()):
            reply = client.json("POST", "/sparql", query.read_bytes(), "application/sparql-query")
            sizes.append(len(reply["results"]["bindings"]))
        shards = client.json("GET", "/stats").get("shards", "")
    updates = [" / ".join(times[at : at + 2]) for at in range(1, len(times), 2)]
    print(
        " | ".join([f"{workers} workers" if workers else "native", times[0], *updates, memory, str(shards)]), flush=True
    )
    return sizes


def compare(inputs: Inputs) -> None:
    os.environ["PONENS_CLUSTER_TOKEN"] = os.urandom(16).hex()
    lines = (inputs.work / "lubm10.nt").read_bytes().splitlines(keepends=True)
    shares = [b"".join(random.Random(1).sample(lines, int(len(lines) * percent / 100))) for percent in PERCENTS]
    updates = [f"delete / add {percent}%" for percent in PERCENTS]
    print(" | ".join(["engine (seconds)", "first closure", *updates, "MB of server + workers", "shards"]))
    sizes = [measure(inputs, workers, shares) for workers in range(4)]
    assert all(found == sizes[0] for found in sizes), sizes
