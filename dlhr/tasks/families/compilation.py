"""All that a family needs once the data is gone, and its file format."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from dlhr.formats.input.files import read_text, write_atomically
from dlhr.logic import spelling
from dlhr.logic.axioms import Predicate, Role
from dlhr.logic.comparisons import Threshold
from dlhr.logic.lattice import Feature, Label, Lattice, Profile
from dlhr.logic.outcome import Report
from dlhr.logic.queries import Atom
from dlhr.logic.terms import Individual, Variable
from dlhr.support.errors import InputError, Origin, UnsupportedError

#: Version 2 adds comparisons. A family that has none is still written as version 1.
FORMAT_VERSION = 2


@dataclass
class Compilation:
    """`individuals` has the spelling and the profile of each answer to the lower bound.

    The `granted` atoms are about individuals, and hold whatever else a query asks.
    `labels` has those of the opaque names, and `meanings` the names that a folded label or synonym
    may stand for. Both are keyed as `short_names` is.
    """

    lattice: Lattice
    lower: int
    profiles: Sequence[Sequence[Profile]]
    individuals: Sequence[tuple[str, int]]
    prefixes: Mapping[str, str]
    short_names: Mapping[str, str]
    report: Report
    granted: Sequence[Atom]
    labels: Mapping[str, str] = field(default_factory=dict)
    meanings: Mapping[str, Sequence[str]] = field(default_factory=dict)

    def save(self, path: Path) -> None:
        lattice = self.lattice
        written = {
            "variables": list(map(str, lattice.variables)),
            "parents": lattice.parents,
            "features": [[node, _written(label)] for node, label in lattice.features],
            "implied": lattice.implied,
        }
        version = 2 if any(isinstance(label, Threshold) for _, label in lattice.features) else 1
        content = {"dlhr_family": version, **vars(self), "lattice": written, **self.report}
        del content["report"], content["granted"]
        if not self.meanings:
            del content["labels"], content["meanings"]
        if self.granted:
            content["granted"] = [[name, *map(str, terms)] for name, terms in self.granted]
        if path.exists() and path.stat().st_size and not _is_family(path):
            raise InputError("this exists and is not a family, so it is kept", Origin(str(path)))
        write_atomically(path, json.dumps(content).encode())


def name_key(named: Predicate | Individual) -> str:
    """The key in `short_names`: the arity, which is 0 for an individual, and then the name."""
    return f"{named.arity if isinstance(named, Predicate) else 0}{named.name}"


def read_compilation(path: Path) -> Compilation:
    try:
        content = json.loads(read_text(path))
        if (version := content.pop("dlhr_family")) > FORMAT_VERSION:
            message = f"the family has format version {version}; upgrade dlhr to read it"
            raise UnsupportedError(message, Origin(str(path)))
        written = content.pop("lattice")
        features = [Feature(node, _label(label)) for node, label in written["features"]]
        variables = list(map(Variable, written["variables"]))
        profiles = [[_profile(*one) for one in node] for node in content.pop("profiles")]
        lattice = Lattice(variables, written["parents"], features, written["implied"])
        report = Report(complete=content.pop("complete"), warnings=tuple(content.pop("warnings")))
        granted = [
            Atom(n, tuple(map(Individual, terms))) for n, *terms in content.pop("granted", ())
        ]
        return Compilation(lattice, profiles=profiles, report=report, granted=granted, **content)
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        message = "this is not a saved family, or it is damaged"
        raise InputError(message, Origin(str(path))) from error


def _profile(labels: int, ties: Any) -> Profile:
    return Profile(labels, tuple(tuple(map(tuple, own)) for own in ties))


def _is_family(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(14) == b'{"dlhr_family"'
    except OSError:
        return False


def _written(label: Label) -> Any:
    if isinstance(label, Threshold):
        return {"operator": label.operator, "constant": spelling.spell(label.constant)}
    return label if isinstance(label, str | Role) else {"constant": spelling.spell(label)}


def _label(written: Any) -> Label:
    if isinstance(written, dict):
        constant = spelling.read(written["constant"])
        return Threshold(written["operator"], constant) if "operator" in written else constant
    return written if isinstance(written, str) else Role(*written)
