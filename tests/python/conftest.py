"""Tests that need Python clients, a browser or Docker. `PONENS` names the binary."""

import os
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def binary():
    path = Path(os.environ.get("PONENS", ROOT / "target/debug/ponens"))
    if not path.exists():
        pytest.skip(f"needs {path}")
    return path


@pytest.fixture
def serve(binary):
    """Starts a server with the given arguments, and returns its URL."""
    processes = []

    def start(*arguments):
        command = [binary, "serve", "--listen", "127.0.0.1:0", *arguments]
        processes.append(subprocess.Popen(command, stderr=subprocess.PIPE, text=True))
        for line in processes[-1].stderr:
            if found := re.search(r"listening on (http://\S+)", line):
                return found[1]
        pytest.fail("the server did not start")

    yield start
    for process in processes:
        process.kill()
        process.communicate()
