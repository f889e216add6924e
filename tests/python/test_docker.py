"""The image and the Compose file, with real containers.

With BUILD_IMAGE and RUNTIME_IMAGE set, the image is compiled in those. Otherwise the base is a few of
this machine's programs, and its `cargo` hands over the binary that the other tests use.
"""

import json
import os
import re
import shutil
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import urlopen

import pytest

from conftest import ROOT

PREFIXES = "PREFIX : <urn:> PREFIX owl: <http://www.w3.org/2002/07/owl#> "
CATS = PREFIXES + ":Cat owl:equivalentClass :Feline . :tom a :Cat ."
FELINES = "/triples?p=a&o=urn:Feline"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return str(listener.getsockname()[1])


def import_base(binary, root):
    programs = {name: shutil.which(name) for name in ["sh", "bash", "install", "head", "grep", "strip"]}
    libraries = re.findall(r"\s(/\S+) \(", subprocess.check_output(["ldd", binary, *programs.values()], text=True))
    files = {f"/bin/{name}": path for name, path in programs.items()} | {path: path for path in libraries}
    for name, path in (files | {"/built": binary}).items():
        (root / name[1:]).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, root / name[1:])
    (root / "bin/cargo").write_text("#!/bin/sh\ninstall -D /built /out/bin/ponens\n")
    (root / "bin/cargo").chmod(0o755)
    subprocess.run("tar -c . | docker import - ponens-test-base", shell=True, cwd=root, check=True)
    return {"BUILD_IMAGE": "ponens-test-base", "RUNTIME_IMAGE": "ponens-test-base"}


@pytest.fixture(scope="module")
def environment(binary, tmp_path_factory):
    if not shutil.which("docker") or subprocess.run(["docker", "info"], capture_output=True).returncode:
        pytest.skip("needs Docker")
    bases = {} if "BUILD_IMAGE" in os.environ else import_base(binary, tmp_path_factory.mktemp("base"))
    return os.environ | bases | {"PONENS_PORT": free_port(), "PONENS_CLUSTER_PORT": free_port()}


@pytest.fixture(scope="module")
def compose(environment):
    tool = ["docker-compose"] if shutil.which("docker-compose") else ["docker", "compose"]
    tool += ["-p", "ponens-test", "-f", ROOT / "docker/compose.yaml", "--profile", "lubm", "--profile", "cluster"]

    def run(*arguments):
        return subprocess.check_output([*tool, *arguments], env=environment, text=True).strip()

    run("build", "ponens")
    yield run
    run("down", "--volumes")


def send(url, text=None):
    """The status and the body; 0 if there is no reply."""
    try:
        with urlopen(url, text and text.encode()) as reply:
            return reply.status, reply.read().decode()
    except HTTPError as error:
        return error.code, error.read().decode()
    except OSError:
        return 0, ""


def wait_until(has_happened):
    assert any(time.sleep(0.1) or has_happened() for _ in range(1200)), "it never happened"


def inspect(compose, service):
    return json.loads(subprocess.check_output(["docker", "inspect", compose("ps", "-q", service)]))[0]


def test_the_data_outlives_a_container_that_is_healthy_and_not_root(compose, environment):
    url = f"http://127.0.0.1:{environment['PONENS_PORT']}"
    compose("up", "-d", "ponens")
    wait_until(lambda: inspect(compose, "ponens")["State"]["Health"]["Status"] == "healthy")
    assert Path(f"/proc/{inspect(compose, 'ponens')['State']['Pid']}").stat().st_uid == 10001
    assert send(f"{url}/data", CATS)[0] == 200
    compose("up", "-d", "--force-recreate", "ponens")
    wait_until(lambda: send(f"{url}/health")[0] == 200)
    assert send(url + FELINES)[1].startswith("<urn:tom>")


def test_the_experiment_leaves_its_report_on_the_host(compose):
    report = ROOT / "docker/report"
    (report / "report.html").unlink(missing_ok=True)
    assert "All strategies agree" in compose("run", "--rm", "-T", "lubm")
    assert "<svg" in (report / "report.html").read_text() and "Q14" in (report / "results.csv").read_text()


def test_the_cluster_recovers_from_a_worker_killed_in_mid_write(compose, environment):
    url = f"http://127.0.0.1:{environment['PONENS_CLUSTER_PORT']}"
    compose("up", "-d", "server", "worker0", "worker1", "worker2")
    wait_until(lambda: send(f"{url}/health")[0] == 200)
    assert send(f"{url}/data", CATS + " :p a owl:TransitiveProperty .")[0] == 200
    before = sorted(send(f"{url}/triples")[1].splitlines())
    with ThreadPoolExecutor() as pool:
        # Its closure would take minutes.
        write = pool.submit(send, f"{url}/data", PREFIXES + "".join(f":n{n} :p :n{n + 1} ." for n in range(3000)))
        wait_until(lambda: "ponens_requests_in_progress 2" in send(f"{url}/metrics")[1])
        compose("kill", "worker1")
        for status, body in [write.result(), send(url + FELINES)]:
            assert status == 503 and "worker1:7879" in body, body
    compose("start", "worker1")
    wait_until(lambda: send(f"{url}/health")[0] == 200)
    assert sorted(send(f"{url}/triples")[1].splitlines()) == before
