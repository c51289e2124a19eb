"""The public face of a query family."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path

from dlhr.formats.query import Query, QueryText, printed, read_union, source_of
from dlhr.formats.text.printer import Printer
from dlhr.formats.text.tokens import folded
from dlhr.logic import spelling
from dlhr.logic.axioms import Predicate
from dlhr.logic.queries import CQ, Atom, the_query
from dlhr.logic.terms import Individual, Term, local_name
from dlhr.support.bitmaps import bitmap
from dlhr.support.errors import InputError
from dlhr.tasks.answer import Answers
from dlhr.tasks.families.compilation import Compilation, name_key, read_compilation
from dlhr.tasks.families.report import FamilyReport, Member
from dlhr.tasks.families.witnesses import Witnesses
from dlhr.tasks.rows import Rows


class Family:
    """The tree-shaped queries between two bounds. It answers them without the knowledge base.

    A query uses the variables of the upper bound. Get a family from `KnowledgeBase.family` or
    `dlhr.load_family`.
    """

    def __init__(self, compilation: Compilation) -> None:
        self._compiled = compilation
        self._lattice = compilation.lattice
        self._witnesses = Witnesses(compilation.lattice, compilation.profiles)
        short = compilation.short_names
        self._printer = Printer(compilation.prefixes, self._short)
        self._labelled = Printer(compilation.prefixes, self._short, self._label)
        self._names = {(int(key[0]), name): key[1:] for key, name in short.items()}
        sizes = Counter(profile for _, profile in compilation.individuals)
        # A count is a weighted sum over profiles, taken one binary digit of the weights at a time.
        digits = range(max(sizes.values(), default=0).bit_length())
        self._digits = [bitmap(p for p, size in sizes.items() if size >> d & 1) for d in digits]

    @property
    def lower(self) -> Query:
        return self._query(self._compiled.lower)

    @property
    def upper(self) -> Query:
        return self._query(self._lattice.branches[0])

    def count(self, query: QueryText) -> int:
        return self._count(self._member(query))

    def answer(self, query: QueryText) -> Answers:
        variables, rows = (str(self._lattice.variables[0]),), self._rows(self._member(query))
        labels, report = self._labels(rows), self._compiled.report
        return Answers(variables, rows, method="family", engine="compiled", labels=labels, **report)

    def neutral(self, query: QueryText) -> tuple[Member, ...]:
        """The most specific queries with the same answers: what all those have in common."""
        return self._members(self._witnesses.neutral(self._member(query)))

    def specializations(self, query: QueryText) -> tuple[Member, ...]:
        """The least specific queries with fewer answers, but some."""
        return self._members(self._witnesses.specializations(self._member(query)))

    def generalizations(self, query: QueryText) -> tuple[Member, ...]:
        """The most specific queries with more answers."""
        member = self._member(query)
        return self._members(self._witnesses.generalizations(member, self._compiled.lower))

    def maximal(self, individual: str | Individual) -> tuple[Member, ...]:
        """The most specific queries that have the individual as an answer."""
        name, lower = str(individual).strip("<>"), self._compiled.lower
        prefix, _, local = name.partition(":")
        if prefix in self._compiled.prefixes and local:
            name = self._compiled.prefixes[prefix] + local
        known = {str(spelling.read(text)): profile for text, profile in self._compiled.individuals}
        fitting = [name] if name in known else [iri for iri in known if local_name(iri) == name]
        meant = self._compiled.meanings.get(name_key(Individual(folded(name))), ())
        if not (fitting := fitting or [iri for iri in meant if iri in known]):
            raise InputError(f"{name} does not answer the lower bound")
        if len(fitting) > 1:
            raise InputError(f"{name} is ambiguous: {', '.join(fitting[:10])}")
        found = self._witnesses.maximal(known[fitting[0]], self._lattice.branches[0])
        return self._members(member for member in found if member & lower == lower)

    def report(
        self, query: QueryText | None = None, *, individual: str | None = None
    ) -> FamilyReport:
        """All of the above, for a query or else for the lower bound."""
        query = self.lower if query is None else query
        report = FamilyReport(
            lower=self.lower,
            upper=self.upper,
            query=self._query(member := self._member(query)),
            count=self._count(member),
            answers=(rows := self._rows(member)),
            labels=self._labels(rows),
            neutral=self.neutral(query),
            specializations=self.specializations(query),
            generalizations=self.generalizations(query),
            maximal=() if individual is None else self.maximal(individual),
            **self._compiled.report,
        )
        if not self._compiled.labels:
            return report
        queries = (report.query, report.upper, *(member.query for _, member in report._members))
        labelled = {one: self._query(self._member(one), self._labelled) for one in queries}
        return replace(report, _labelled=labelled)

    def __repr__(self) -> str:
        return f"<Family from {self.lower} to {self.upper}>"

    def __reduce__(self) -> tuple[object, ...]:
        return Family, (self._compiled,)

    def save(self, file: str | PathLike[str]) -> None:
        self._compiled.save(Path(file))

    def _member(self, query: QueryText) -> int:
        text, file = source_of(query, [])
        written = the_query(tuple(read_union(text, self._compiled.prefixes, file)))

        def term(one: Term) -> Term:
            return Individual(self._meant(one)) if isinstance(one, Individual) else one

        def show(atom: Atom) -> str:
            return self._labelled.atoms([atom], written.head)

        atoms = (
            Atom(self._meant(atom.predicate), tuple(map(term, atom.terms)))
            for atom in written.atoms
        )
        asked = tuple(atom for atom in atoms if atom not in self._compiled.granted)
        member = self._lattice.member(CQ(written.head, asked), show)
        if missing := self._compiled.lower & ~member:
            lacking = self._lattice.atoms(missing)[0]
            raise InputError(f"the query lacks {show(lacking)} of the lower bound")
        return member

    def _meant(self, written: Predicate | Individual) -> str:
        """The name that a query means by a short name, a label or a synonym."""
        kind = name_key(written)[0]
        if name := self._names.get((int(kind), written.name)):
            return name
        is_name = name_key(written) in self._compiled.short_names
        meant = () if is_name else self._compiled.meanings.get(kind + folded(written.name), ())
        return meant[0] if len(meant) == 1 else written.name

    def _short(self, named: Predicate | Individual) -> str:
        return self._compiled.short_names.get(name_key(named), named.name)

    def _label(self, named: Predicate | Individual) -> str | None:
        """The label of an opaque name, if a query would read it as that name."""
        if not (label := self._compiled.labels.get(name_key(named))):
            return None
        written = (
            Predicate(label, named.arity) if isinstance(named, Predicate) else Individual(label)
        )
        return label if self._meant(written) == named.name else None

    def _labels(self, rows: Rows) -> dict[str, str]:
        labels = self._compiled.labels
        keys = {name: name_key(Individual(name)) for name in rows._individuals()} if labels else {}
        return {name: labels[key] for name, key in sorted(keys.items()) if key in labels}

    def _count(self, member: int) -> int:
        profiles = self._witnesses.satisfying(member)
        return sum((profiles & digit).bit_count() << at for at, digit in enumerate(self._digits))

    def _rows(self, member: int) -> Rows:
        profiles = self._witnesses.satisfying(member)
        spelt = [(text,) for text, own in self._compiled.individuals if profiles >> own & 1]
        return Rows(spelt, self._printer)

    def _query(self, member: int, printer: Printer | None = None) -> Query:
        head, atoms = (self._lattice.variables[0],), tuple(self._lattice.atoms(member))
        return printed(CQ(head, atoms), printer or self._printer)

    def _members(self, found: Iterable[int]) -> tuple[Member, ...]:
        listed = (Member(self._query(member), self._count(member)) for member in found)
        return tuple(sorted(listed, key=lambda member: (-member.count, member.query)))


def load_family(file: str | PathLike[str]) -> Family:
    """Read a family that `Family.save` wrote."""
    return Family(read_compilation(Path(file)))
