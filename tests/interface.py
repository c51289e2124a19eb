"""Describes the interface as data. A release records it: `python tests/interface.py FILE`."""

import dataclasses
import inspect
import json
import sys
import tempfile
from pathlib import Path

import httpx
from serving import served
from support import EVENTS, run

import dlhr
from dlhr.cli.running import app
from dlhr.logic.terms import OWL

VIENNA = "q(x) <- Concert(x), occursIn(x, y), y = Vienna"
EVENT = "q(x) <- Event(x)"
AUSTRIA = "q(x) <- occursIn(x, y), y = Austria"
FILES = {
    "clash.dlhr": "disj(A, B)\nC <= A\nC(a)\nB(a)",
    "beyond.dlhr": "A <= B or C\nA <= exists r.B\nord(s, A < B)\nA(a)\ns(a, b)\np(a, 2)",
    "importing.ttl": f"<urn:a> a <{OWL}Ontology>; <{OWL}imports> <urn:missing> .",
    "looping.dlhr": "A <= exists r\nexists r- <= A\nA(a)",
    "broken.dlhr": "A <=",
}
BEYOND = "beyond.dlhr", "importing.ttl"
#: Between them, these fill every list of every result, and end with every exit status.
COMMAND_LINES = {
    "answer": ["answer", EVENTS, "-q", VIENNA],
    "answer, inconsistent": ["answer", "clash.dlhr", "-q", "q(x) <- A(x)"],
    "answer, bad file": ["answer", "broken.dlhr", "-q", EVENT],
    "answer, bad option": ["answer", EVENTS, "-q", EVENT, "--engine", "steam"],
    "answer, unsupported": ["answer", EVENTS, "-q", "q(x, y) <- owl:equivalentClass(x, y)"],
    "answer, strict": ["answer", EVENTS, "-q", "q(x) <- Evnt(x)", "--strict"],
    "check": ["check", EVENTS],
    "check, inconsistent": ["check", "clash.dlhr"],
    "check, beyond": ["check", *BEYOND],
    "compile": ["compile", EVENTS, "-q", VIENNA],
    "convert": ["convert", EVENTS],
    "crosscheck": ["crosscheck", "looping.dlhr", "-q", "q() <- r(y, y)", "--as-printed"],
    "cube": ["cube", *BEYOND, "-q", "q(x) <- A(x)", "--by", "s.A", "--sum", "p"],
    "drill-down": ["drill-down", EVENTS, "-q", AUSTRIA],
    "explain, proof": ["explain", EVENTS, "-q", VIENNA, "-a", "c1"],
    "explain, missing": ["explain", EVENTS, "-q", VIENNA, "-a", "ex1"],
    "explain, inconsistent": ["explain", "clash.dlhr"],
    "family": ["family", EVENTS, "--lower", EVENT, "--individual", "c1"],
    "load": ["load", EVENTS, "--into", "events.store"],
    "materialize": ["materialize", "beyond.dlhr"],
    "relax": ["relax", EVENTS, "-q", "q(x) <- Concert(x), Exhibition(x)"],
    "restrain": ["restrain", EVENTS, "-q", EVENT],
    "rewrite": ["rewrite", EVENTS, "-q", VIENNA],
    "rewrite, too large": ["rewrite", EVENTS, "-q", EVENT, "--limit", "1"],
    "roll-up": ["roll-up", EVENTS, "-q", VIENNA],
    "space": ["space", EVENTS, "-q", VIENNA, "--depth", "1", "--counts"],
}
PAGE_REQUESTS = {
    "overview": {},
    "names": {"start": "V"},
    "answers": {"query": VIENNA, "page": 0},
    "proof": {"query": VIENNA, "row": 0},
    "more": {"query": VIENNA, "depth": 1},
    "fewer": {"query": EVENT, "depth": 1},
    "up": {"query": VIENNA},
    "down": {"query": AUSTRIA},
    "chart": {"query": AUSTRIA, "level": "City"},
    "member": {"query": AUSTRIA, "level": "City", "member": "Vienna"},
    "common": {"query": VIENNA},
}
SELECT = "SELECT ?x { ?x a <Concert> }"
SPARQL_REQUESTS = {
    "get": {"method": "GET", "params": {"query": SELECT}},
    "ask": {"method": "GET", "params": {"query": "ASK { <c1> a <Event> }"}},
    "rule": {"method": "GET", "params": {"query": VIENNA}},
    "form": {"method": "POST", "data": {"query": SELECT}},
    "direct": {
        "method": "POST",
        "content": SELECT,
        "headers": {"Content-Type": "application/sparql-query"},
    },
    "xml": {"method": "GET", "params": {"query": SELECT, "format": "xml"}},
    "csv": {"method": "GET", "params": {"query": SELECT}, "headers": {"Accept": "text/csv"}},
    "no query": {"method": "POST", "data": {"format": "json"}},
    "bad query": {"method": "GET", "params": {"query": "SELECT {"}},
    "update": {"method": "POST", "data": {"update": "INSERT DATA { <a> a <B> }"}},
}
_PROTOCOLS = {"__iter__", "__len__", "__getitem__", "_repr_html_"}


def parameters(function):
    """Each as its name, its kind and its default."""
    return [
        [one.name, one.kind.name, None if one.default is one.empty else repr(one.default)]
        for one in inspect.signature(function).parameters.values()
        if not one.name.startswith("_")
    ]


def python_api():
    return {name: _described(getattr(dlhr, name)) for name in dlhr.__all__}


def _described(thing):
    if not inspect.isclass(thing):
        return {"calls": {"": parameters(thing)}, "attributes": [], "bases": []}
    own = (vars(base) for base in thing.__mro__ if base.__module__.startswith("dlhr"))
    names = {n for members in own for n in members if n[0] != "_" or n in _PROTOCOLS}
    calls = {n: parameters(m) for n in sorted(names) if inspect.isfunction(m := getattr(thing, n))}
    if dataclasses.is_dataclass(thing):
        names |= {field.name for field in dataclasses.fields(thing) if field.name[0] != "_"}
    if dataclasses.is_dataclass(thing) or issubclass(thing, Exception):
        calls[""] = parameters(thing)
    bases = [base.__name__ for base in thing.__mro__[1:] if base.__name__ in dlhr.__all__]
    return {"calls": calls, "attributes": sorted(names - calls.keys()), "bases": bases}


def commands():
    def described(option):
        facts = option.to_info_dict()
        default = facts["default"]
        return {
            "spellings": option.opts,
            "choices": list(facts["type"].get("choices", ())),
            "takes": [facts["type"]["name"], facts["nargs"], facts["multiple"]],
            "required": option.required,
            "default": default if isinstance(default, str | int | float) else None,
        }

    return {
        name: {max(option.opts, key=len): described(option) for option in command.params}
        for name, command in {"": app, **app.commands}.items()
    }


def json_paths(value, path=""):
    """The path to each value that is not null, with its type."""
    if isinstance(value, dict):
        return {found for key in value for found in json_paths(value[key], f"{path}.{key}")}
    if isinstance(value, list):
        return {f"{path}: list"}.union(*(json_paths(part, f"{path}[]") for part in value))
    return set() if value is None else {f"{path}: {type(value).__name__}"}


def command_result(title, folder):
    for name, text in FILES.items():
        (folder / name).write_text(text)
    words = [folder / w if w in (*FILES, "events.store") else w for w in COMMAND_LINES[title]]
    result = run(*words, "--format", "json")
    keys = json_paths(json.loads(result.stdout)) if result.stdout else ()
    return {"status": result.exit_code, "keys": sorted(keys)}


def server_replies():
    with (
        served(EVENTS) as server,
        httpx.Client(base_url=server.address, trust_env=False, timeout=60) as client,
    ):
        page = {task: client.post(f"api/{task}", json=body) for task, body in PAGE_REQUESTS.items()}
        sparql = {name: client.request(url="sparql", **r) for name, r in SPARQL_REQUESTS.items()}
    return {
        "page": {task: sorted(json_paths(reply.json())) for task, reply in page.items()},
        "sparql": {
            name: [reply.status_code]
            + [reply.headers["content-type"], reply.headers.get("dlhr-complete"), reply.text]
            * reply.is_success
            for name, reply in sparql.items()
        },
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        results = {title: command_result(title, Path(scratch)) for title in COMMAND_LINES}
    whole = {"python": python_api(), "commands": commands(), "results": results}
    sections = (
        f'"{title}": {{\n' + ",\n".join(f'"{k}": {json.dumps(v)}' for k, v in part.items()) + "\n}"
        for title, part in (whole | server_replies()).items()
    )
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(sections) + "\n}\n")
