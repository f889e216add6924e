"""Computes an OWL 2 RL closure with Nemo or reasonable: `reasoners.py PEER time|count FILE…`.

With `count` it prints how many triples about individuals have a `ub:` predicate or class.
"""

import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

UB = "http://swat.cse.lehigh.edu/onto/univ-bench.owl#"
TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"


def count(triples: Iterable[tuple[str, str, str]]) -> int:
    about = ((p, o) for s, p, o in triples if s.startswith("http") and not s.startswith(UB))
    return sum(p.startswith(UB) or p == TYPE and o.startswith(UB) for p, o in about)


def nemo(files: list[str], is_counted: bool) -> int:
    import nmo_python

    imports = "".join(f'@import triple :- ntriples {{ resource = "{file}" }} .\n' for file in files)
    rules = Path(__file__).with_name("owl2rl.rls").read_text()
    engine = nmo_python.NemoEngine(nmo_python.load_string(rules + imports))
    engine.reason()
    rows = engine.result("triple") if is_counted else []
    return count((str(s).strip("<>"), str(p).strip("<>"), str(o).strip("<>")) for s, p, o in rows)


def reasonable(files: list[str], is_counted: bool) -> int:
    from reasonable import PyReasoner

    reasoner = PyReasoner()
    with tempfile.TemporaryDirectory() as folder:
        # It reads only files that are named as Turtle, which N-Triples is too.
        for number, file in enumerate(files):
            link = Path(folder, f"{number}.ttl")
            link.symlink_to(Path(file).resolve())
            reasoner.load_file(str(link))
    closure = reasoner.reason()
    return count({(str(s), str(p), str(o)) for s, p, o in closure}) if is_counted else 0


if __name__ == "__main__":
    print({"nemo": nemo, "reasonable": reasonable}[sys.argv[1]](sys.argv[3:], sys.argv[2] == "count"))
