"""Running, timing and talking to processes."""

import json
import os
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

Command = list[str | Path]
MEGABYTE = 1e6


@dataclass
class Inputs:
    lubm: Path
    work: Path

    @property
    def files(self) -> Command:
        """The ontology and LUBM(10)."""
        return [self.lubm / "univ-bench.nt", self.work / "lubm10.nt"]


@dataclass
class Run:
    seconds: float
    peak_bytes: int
    output: str


def run(command: Command, repeats: int = 1) -> Run:
    """The run of median time."""
    runs = []
    for _ in range(repeats):
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        assert process.stdout
        output = process.stdout.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0, command
        runs.append(Run(time.perf_counter() - started, usage.ru_maxrss * 1024, output))
    return sorted(runs, key=lambda one: one.seconds)[repeats // 2]


def report(what: str, figures: str, is_met: bool) -> None:
    print(f"{what}: {figures} ({'met' if is_met else 'MISSED'})", flush=True)


def free_address() -> str:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return f"127.0.0.1:{listener.getsockname()[1]}"


def resident_bytes(process: subprocess.Popen[bytes], field: str = "VmRSS") -> int:
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.split(f"{field}:")[1].split()[0]) * 1024


@contextmanager
def started(command: Command) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.terminate()


class Client:
    """One connection."""

    def __init__(self, address: str) -> None:
        self.address = address
        self.connection = HTTPConnection(address)

    def send(self, method: str, path: str, body: bytes | None = None, kind: str = "") -> bytes:
        headers = {"Accept": "application/sparql-results+json, */*", "Content-Type": kind}
        self.connection.request(method, path, body, headers)
        response = self.connection.getresponse()
        reply = response.read()
        if response.status >= 300:
            raise ConnectionError(f"{response.status} {reply[:300]!r}")
        return reply

    def json(self, method: str, path: str, body: bytes | None = None, kind: str = "") -> Any:
        return json.loads(self.send(method, path, body, kind))

    def timed(self, path: str, body: bytes, kind: str = "") -> tuple[bytes, float]:
        begun = time.perf_counter()
        return self.send("POST", path, body, kind), time.perf_counter() - begun


@contextmanager
def server(command: Command, ready: str = "/health") -> Iterator[tuple[Client, subprocess.Popen[bytes]]]:
    """The command ends in the flag that takes an address."""
    client = Client(free_address())
    with started([*command, client.address]) as process:
        while True:
            try:
                client.send("GET", ready)
                break
            except ConnectionError:
                assert process.poll() is None, command
                client.connection.close()
                time.sleep(0.002)
        yield client, process
