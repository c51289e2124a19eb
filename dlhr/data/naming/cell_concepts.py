"""Finds the ontology's concepts that the cells of a table name, as `HP:0001250` does."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property

from dlhr.data.naming.labels import Labels
from dlhr.data.naming.resolution import iris_by_local_name
from dlhr.data.store.facts import Facts
from dlhr.data.store.store_file import Source
from dlhr.formats.owl import owl_vocabulary as owl
from dlhr.logic.axioms import Predicate
from dlhr.logic.terms import NOTHING, OWL, THING, Literal, Term, is_iri, local_name
from dlhr.support.errors import Origin
from dlhr.support.graphs import grouped

_EXAMPLES = 3


class Successors:
    """What an ontology's annotations say of names that are no longer in use.

    They are read at once, since they are hidden when the ontology is taken out of the facts.
    """

    def __init__(self, facts: Facts) -> None:
        names = (owl.ALTERNATIVE_ID, owl.REPLACED_BY, OWL + "deprecated")
        atoms = facts.atoms(Predicate(name, 2) for name in names)
        pairs = grouped((atom.name, atom.terms) for atom in atoms)
        self.merged, self.replaced, deprecated = (pairs[name] for name in names)
        self.obsolete = {str(name) for name, flag in deprecated if str(flag) in ("true", "1")}


class CellConcepts:
    """`known` are the predicates of the ontology."""

    def __init__(
        self, known: Collection[Predicate], prefixes: Mapping[str, str], successors: Successors
    ) -> None:
        self._known = {name for name, arity in known if arity == 1} | {THING, NOTHING}
        self._prefixes = prefixes
        #: The concept that each cell stands for, once they are settled.
        self.meant: dict[str, str] = {}
        self._obsolete = successors.obsolete
        links = [
            *((self._iri(old), str(new)) for new, old in successors.merged),
            *((str(old), self._iri(new)) for old, new in successors.replaced),
        ]
        in_use = self._known - self._obsolete
        self._successors = grouped(link for link in dict.fromkeys(links) if link[0] not in in_use)

    def settle(self, sources: Sequence[Source], facts: Facts) -> Iterator[str]:
        """Rename the concepts in `facts`, and give the warnings."""
        for source in sources:
            for place, cells in source.cell_concepts.items():
                named = {cell: self._named(cell) for cell in cells}
                meant = {cell: self._current(name) for cell, name in named.items()}
                self.meant |= meant
                for cell, name in meant.items():
                    facts.rename(Predicate(cell, 1), Predicate(name, 1))
                used = [cell for cell in cells if Predicate(meant[cell], 1) in facts.predicates]
                remarks = self._remarks(used, named, meant, Labels(facts, self._prefixes))
                yield from (f"{place}: {text}" for text in remarks)

    def _remarks(
        self,
        cells: Sequence[str],
        named: Mapping[str, str],
        meant: Mapping[str, str],
        labels: Labels,
    ) -> Iterator[str]:
        moved = [f"{c} as {_short(meant[c])}" for c in cells if meant[c] != named[c]]
        if moved:
            yield f"read {_listed(moved, 'that the ontology has replaced')}"
        if obsolete := [cell for cell in cells if meant[cell] in self._obsolete]:
            yield f"the table has {_listed(obsolete, 'that the ontology calls obsolete')}"
        unknown = [cell for cell in cells if not self._is_known(meant[cell])]
        if labelled := self._labelled(unknown, labels):
            listed = _listed(labelled, "with only the label of a class")
            yield f"the table has {listed}; write the name of the class in the cell"
            unknown = [cell for cell in unknown if cell not in labelled]
        # If the ontology knows none, the table brings its own, unless they look like references.
        if unknown and (len(unknown) < len(cells) or any(map(self._is_reference, unknown))):
            yield f"the table has {_listed(unknown, 'that the ontology does not know')}"

    def _labelled(self, cells: Sequence[str], labels: Labels) -> set[str]:
        words = [cell for cell in cells if not is_iri(cell)]
        fitting = labels.fitting(words) if words and labels.exist else {}
        return {cell for cell, fits in fitting.items() if any(f.name in self._known for f in fits)}

    def _named(self, cell: str) -> str:
        if cell in self._known:
            return cell
        if is_iri(cell) or ":" in cell:
            return self._expanded(cell)
        fitting = self._by_local_name.get(Predicate(cell, 1), [])
        return fitting[0] if len(fitting) == 1 else cell

    def _current(self, name: str) -> str:
        """The last of its successors, as long as there is no choice."""
        seen = {name}
        while len(later := self._successors.get(name, [])) == 1 and later[0] not in seen:
            seen.add(name := later[0])
        return name

    def _is_known(self, name: str) -> bool:
        return name in self._known or Predicate(name, 1) in self._by_local_name

    def _is_reference(self, cell: str) -> bool:
        """Whether it has a prefix that stands for none, or is in a namespace of the ontology."""
        iri = self._expanded(cell)
        if ":" not in cell:
            prefix, _, local = cell.partition("_")
            return bool(local) and self._prefixes.get(prefix, "").endswith(f"/{prefix}_")
        if iri == cell and "/" not in cell and not cell.startswith("urn:"):
            return len(self._known) > 2
        return iri.startswith(owl.OBO) and any(name.startswith(owl.OBO) for name in self._known)

    def _iri(self, term: Term) -> str:
        if not isinstance(term, Literal):
            return str(term)
        # The OWL version of an OBO file has identifiers as texts, but no prefixes for them.
        iri = self._expanded(text := term.lexical)
        return owl.OBO + text.replace(":", "_", 1) if iri == text and "/" not in text else iri

    def _expanded(self, name: str) -> str:
        prefix, _, local = name.partition(":")
        if local.startswith("//"):
            return name
        in_obo = f"{owl.OBO}{prefix}_{local}"
        if prefix in self._prefixes:
            return self._prefixes[prefix] + local
        return in_obo if f"{owl.OBO}{prefix}_" in self._obo_namespaces else name

    @cached_property
    def _obo_namespaces(self) -> set[str]:
        return {name.rpartition("_")[0] + "_" for name in self._known if name.startswith(owl.OBO)}

    @cached_property
    def _by_local_name(self) -> dict[Predicate, list[str]]:
        return iris_by_local_name(Predicate(name, 1) for name in {*self._known, *self._successors})


def unknown_concepts(
    written: Mapping[str, Origin], declared: Collection[Predicate], known: Collection[Predicate]
) -> Iterator[str]:
    """Warnings for the concepts `written` in mappings that pass for an ontology's, and are not."""
    if unknown := [name for name in written if is_iri(name) and Predicate(name, 1) not in known]:
        namespaces = {_namespace(name) for name, arity in declared if arity == 1} - {OWL}
        doubtful = (name for name in unknown if _namespace(name) in namespaces)
        for origin, names in grouped((written[name], _short(name)) for name in doubtful).items():
            yield f"{origin}: the mapping has {_listed(names, 'that the ontology does not know')}"


def _namespace(iri: str) -> str:
    if iri.startswith(owl.OBO) and "#" not in iri:
        return iri.rpartition("_")[0]
    return iri.removesuffix(local_name(iri))


def _short(iri: str) -> str:
    return local_name(iri).replace("_", ":", 1) if iri.startswith(owl.OBO) else local_name(iri)


def _listed(names: Iterable[str], which: str) -> str:
    listed = sorted(names)
    examples = ", ".join(listed[:_EXAMPLES]) + ", ..." * (len(listed) > _EXAMPLES)
    return f"{len(listed):,} concept{'s' * (len(listed) > 1)} {which}: {examples}"
