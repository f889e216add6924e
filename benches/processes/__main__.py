"""Benchmarks of whole processes. `benches/run` starts them."""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import cluster
import peers
import scale
from harness import Inputs

BENCHMARKS = {
    "closure": peers.closure,
    "queries": peers.queries,
    "memory": scale.memory,
    "restart": scale.restart,
    "growth": scale.growth,
    "soak": scale.soak,
    "cluster": cluster.compare,
}

inputs, names = Inputs(Path(sys.argv[1]), Path(sys.argv[2])), sys.argv[3:]
for name, run in BENCHMARKS.items():
    if name in names or not names:
        # A child's peak memory counts that of its parent, which must not have grown in another benchmark.
        with ProcessPoolExecutor(1) as fresh:
            fresh.submit(run, inputs).result()
