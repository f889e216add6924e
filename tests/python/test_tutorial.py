"""Types the commands of docs/tutorial.md into a shell, and checks that each prints what the page shows.

The page keeps its commands in `console` blocks. A command starts with `$ ` and is one line, or runs to the end of
its here-document. The lines from there to the next command, or to the end of the block, are its output.
"""

import os
import re
import subprocess
from dataclasses import dataclass

from conftest import ROOT

PAGE = ROOT / "docs/tutorial.md"
ADDRESS_ON_PAGE = "localhost:7878"

BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"[^\n]*<<'EOF'\n.*?^EOF\n|[^\n]*\n", re.MULTILINE | re.DOTALL)

# All that may differ between the page and a run.
MASKS = [
    (r'"elapsed_ms":[\d.]+', '"elapsed_ms":TIME'),
    (r"^\d{4}-\d\d-\d\dT[\d:.]+Z", "TIMESTAMP"),
    (r"listening on http://127\.0\.0\.1:\d+", "listening on http://127.0.0.1:PORT"),
]


@dataclass
class Step:
    command: str
    output: str


def steps_of(page):
    steps = []
    for language, block in BLOCK.findall(page):
        assert language == "console" and block.startswith("$ "), f"this block would go unchecked:\n{block}"
        for text in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            command = COMMAND.match(text)[0]
            steps.append(Step(command, output=text.removeprefix(command)))
    return steps


def masked(output):
    for pattern, replacement in MASKS:
        output = re.sub(pattern, replacement, output)
    return output


def test_each_command_prints_what_the_page_shows(binary, tmp_path):
    steps = steps_of(PAGE.read_text())
    assert len(steps) > 1, "the page has no commands to check"
    start, *requests = steps
    program, *arguments = start.command.split()
    assert program == "ponens", "the page must begin by starting a server"

    # The server takes a free port. No other setting of Ponens, and no proxy or .curlrc, is inherited.
    environment = {"PATH": os.environ["PATH"], "HOME": str(tmp_path), "PONENS_LISTEN": "127.0.0.1:0"}
    with subprocess.Popen([binary, *arguments], env=environment, stderr=subprocess.PIPE, text=True) as server:
        try:
            greeting = server.stderr.readline()
            assert masked(greeting) == masked(start.output)
            address = re.search(r"http://(\S+)", greeting)[1]
            for step in requests:
                shell = ["bash", "-c", step.command.replace(ADDRESS_ON_PAGE, address)]
                run = subprocess.run(shell, env=environment, cwd=tmp_path, capture_output=True, text=True, timeout=60)
                assert run.returncode == 0, f"{step.command}{run.stderr}"
                assert masked(run.stdout) == masked(step.output), step.command
        finally:
            server.kill()
