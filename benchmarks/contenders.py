"""One system, in a process of its own, from files to answers as JSON on standard output."""

import json
import sys
from pathlib import Path


def dlhr(engine, queries, ontology, triples):
    import dlhr

    kb = dlhr.load(ontology, triples)
    results = [kb.answer(query, engine=engine) for query in json.loads(Path(queries).read_text())]
    assert all(result.complete for result in results)
    return [result.to_json()["answers"] for result in results]


def nemo(program, count):
    from nmo_python import NemoEngine, load_string

    engine = NemoEngine(load_string(Path(program).read_text()))
    engine.reason()
    return [[list(map(str, row)) for row in engine.result(f"answer{n}")] for n in range(int(count))]


def nemo_export(program, folder):
    from nmo_python import NemoEngine, NemoOutputManager, load_string

    engine = NemoEngine(load_string(Path(program).read_text()))
    engine.reason()
    engine.write_result("entailed", NemoOutputManager(folder, overwrite=True))


def clingo(program, count):
    import clingo

    control = clingo.Control(["--warn=none"])
    control.load(program)
    control.ground()
    with control.solve(yield_=True) as models:
        atoms = [str(atom) for atom in next(iter(models)).symbols(shown=True)]
    return [[atom for atom in atoms if atom.startswith(f"answer{n}(")] for n in range(int(count))]


def reasonable(ontology, triples):
    """It has no query language, so it hands back the closure."""
    from reasonable import PyReasoner

    reasoner = PyReasoner()
    reasoner.load_file(ontology)
    reasoner.load_file(triples)
    return reasoner.reason()


def rustdl(ontology):
    """The number of classes. It is spared listing the subsumptions and writing them out."""
    from rustdl import classify

    result = classify(ontology)
    assert result.complete
    return len(result.classes)


if __name__ == "__main__":
    name, *arguments = sys.argv[1:]
    result = globals()[name](*arguments)
    print(len(result) if name == "reasonable" else json.dumps(result))
