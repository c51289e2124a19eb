"""What the values of a variable have, counted in the tables that the mappings link to them."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from dlhr.backends.backend import Backend
from dlhr.backends.interfaces import Aspect, Detail, Portrait
from dlhr.backends.mapped.mapped_data import MappedData
from dlhr.compile.rewriting.recursion import obstacle
from dlhr.compile.sql.expressions import Expression, Value, call
from dlhr.compile.sql.sql_terms import SqlTerm, built, is_among
from dlhr.compile.sql.statements import statement_of
from dlhr.compile.sql.unfolding import MAX_BRANCHES
from dlhr.logic.axioms import EVERYTHING, Predicate, Role
from dlhr.logic.normal_form import Domain, Generator, SubConcept
from dlhr.logic.queries import CQ, fresh_variables, role_atom, variables_in
from dlhr.logic.rules import X, Y
from dlhr.logic.terms import Constant, Individual, Literal, Variable
from dlhr.support.graphs import reachable

#: The most classes that are counted for one variable, or for one of its roles.
_CLASSES: dict[Detail, int] = {"classes": 24, "outline": 24, "brief": 24, "full": 200}
_VALUES = 4


class DatabasePortraits:
    """The forms of the mappings tell, with no look at the data, which tables can have a value."""

    def __init__(self, backend: Backend, data: MappedData) -> None:
        self._backend = backend
        self._data = data
        self._taxonomy = backend.taxonomy
        self._obstacles: dict[Predicate, str | None] = {}

    def portrait(self, query: CQ, variable: Variable, answers: int, detail: Detail) -> Portrait:
        notes: list[str] = []
        terms = self._terms(CQ((variable,), query.atoms))
        classes, roles = self._possible(terms, notes)
        asked = [a.name for a in query.atoms if a.terms == (variable,)]
        counts = self._counted(query, variable, None, classes, asked, detail, notes)
        values: dict[Role | None, list[tuple[Constant, float]]] = {}
        if detail == "classes":
            return Portrait({a: n / answers for a, n in counts.items()}, values, tuple(notes))
        end = next(fresh_variables(variables_in(query.atoms)))
        if detail == "outline":
            possible = {
                one: share for r in roles for one, share in self._outline(r, classes, notes)
            }
            shares = {aspect: count / answers for aspect, count in counts.items()}
            return Portrait(shares | possible, values, tuple(dict.fromkeys(notes)))
        for role in roles:
            linked = CQ(query.head, (*query.atoms, role_atom(role, variable, end)))
            found = self._backend.histogram(linked, end, _VALUES).value
            values[role] = [(value, count / answers) for value, count in found.commonest]
            if found.total or any(
                role in self._taxonomy.traits(a.concept) for a in counts if a.concept
            ):
                # As a rule an answer has one value, and the exact count is taken later.
                counts[Aspect(role, None)] = min(found.total, answers) or answers
                ends, _ = self._possible(self._terms(CQ((end,), linked.atoms[-1:])), notes)
                ends.update(self._anonymous_ends(role, classes))
                if detail == "brief":
                    ends = {name for name in ends if self._taxonomy.parents(name)}
                counts |= self._counted(query, variable, role, ends, [], detail, notes)
        if query.head != (variable,) or any(term.form.kind == "literal" for term in terms):
            own = self._backend.histogram(query, variable, _VALUES).value.commonest
            values[None] = [(value, count / answers) for value, count in own]
        shares = {aspect: count / answers for aspect, count in counts.items()}
        return Portrait(shares, values, tuple(dict.fromkeys(notes)))

    def lookalikes(self, texts: Collection[str], values: CQ) -> list[Constant]:
        """The answers that have one of the texts, in any case, as their text or their one key."""
        spellings = {f(text) for text in texts for f in (str, str.lower, str.upper, str.title)}
        tagged = self._data.tagged(self._backend.rewriter.rewrite([(values,)]).selection).answers
        limits = ((branch, _is_spelt(branch.terms[0], spellings)) for _, branch in tagged.branches)
        if not (branches := [b.where(limit) for b, limit in limits if limit != Value(False)]):
            return []
        statement = statement_of(branches, ["found"], tagged.definitions)
        rows = self._data.connection.rows(statement.over("*").limit(200))
        return [constant for (constant,) in self._data.constants(statement, rows)]

    def _counted(
        self,
        query: CQ,
        variable: Variable,
        role: Role | None,
        classes: Collection[str],
        asked: Iterable[str],
        detail: Detail,
        notes: list[str],
    ) -> dict[Aspect, int]:
        """From the top down, and from below the `asked` classes, the largest first."""
        taxonomy, sets = self._taxonomy, self._backend.answer_sets()
        counts: dict[str, int] = {}
        starts = [child for name in asked for child in taxonomy.children(name) if child in classes]
        pending = [*starts, *taxonomy.highest(classes)]
        while pending and (room := _CLASSES[detail] - len(counts)):
            batch = list(dict.fromkeys(pending))[:room]
            sizes = sets.sizes([Aspect(role, name).narrowing(query, variable) for name in batch])
            counts |= zip(batch, (size.value for size in sizes), strict=True)
            filled = sorted(filter(counts.__getitem__, counts), key=counts.__getitem__)
            below = (name for name in classes if name not in counts)
            waiting = [n for n in below if all(counts.get(p, 1) for p in taxonomy.above(n))]
            largest = {name: rank for rank, name in enumerate(filled)}
            pending = sorted(
                taxonomy.highest(waiting),
                key=lambda n: (
                    -min((largest[p] for p in taxonomy.above(n) if p in largest), default=0)
                ),
            )
        if pending and detail == "full":
            notes.append(
                f"only {_CLASSES[detail]} classes of each kind were counted in the database"
            )
        return {Aspect(role, name): count for name, count in counts.items() if count}

    def _outline(
        self, role: Role, classes: Collection[str], notes: list[str]
    ) -> Iterator[tuple[Aspect, float]]:
        """With no look at the data. A wide class is taken to be a common one."""
        ends, _ = self._possible(self._terms(CQ((Y,), (role_atom(role, X, Y),))), notes)
        yield Aspect(role, None), 1
        for name in ends.union(self._anonymous_ends(role, classes)):
            yield Aspect(role, name), 1 / len(self._taxonomy.above(name))

    def _anonymous_ends(self, role: Role, classes: Iterable[str]) -> Iterator[str]:
        """The classes of the objects that the role must lead to, from a member of these."""
        taxonomy = self._taxonomy
        for trait in {trait for name in classes for trait in taxonomy.traits(name)}:
            if isinstance(trait, Generator) and role in taxonomy.tbox.super_roles(trait.role):
                yield from (c for c in taxonomy.classes_of(trait.filler) if self._is_usable(c, []))

    def _terms(self, values: CQ) -> list[SqlTerm]:
        selection = self._backend.rewriter.rewrite([(values,)]).selection
        return [branch.terms[0] for _, branch in self._data.tagged(selection).answers.branches]

    def _possible(self, terms: Sequence[SqlTerm], notes: list[str]) -> tuple[set[str], list[Role]]:
        """The classes and roles that one of the terms may have."""
        stated = [trait for trait in self._stated() if self._may_have(terms, trait)]
        traits = {trait for one in stated for trait in self._taxonomy.traits(one)}
        tbox = self._backend.tbox
        # A class that takes several conditions is possible if each of them is.
        while more := {
            *(a.concept for a in tbox.of(Domain) if a.role in traits),
            *(a.concept for a in tbox.of(SubConcept) if traits.issuperset(a.conditions)),
            *(c.sup for c in self._taxonomy.chains if c.first in traits),
            *(c.sup.inverse for c in self._taxonomy.chains if c.second.inverse in traits),
        }.difference(traits):
            traits |= {trait for one in more for trait in self._taxonomy.traits(one)}
        shown = [t for t in traits if isinstance(t, str | Role) and self._taxonomy.shows(t)]
        usable = [trait for trait in shown if self._is_usable(trait, notes)]
        roles = sorted(trait for trait in usable if isinstance(trait, Role))
        is_literal = all(term.form.kind == "literal" for term in terms)
        return {trait for trait in usable if isinstance(trait, str)}, [] if is_literal else roles

    def _stated(self) -> Iterator[str | Role]:
        for name, arity in set(self._data.facts.predicates) - {EVERYTHING}:
            yield from [name] if arity == 1 else [Role(name), Role(name, True)]

    def _may_have(self, terms: Sequence[SqlTerm], trait: str | Role) -> bool:
        end = int(isinstance(trait, Role) and trait.is_inverse)
        branches, facts = self._data.facts.mapped(_predicate(trait))
        given = {fact[end] for fact in facts}
        for term in terms:
            if isinstance(term.keys[0], Value):
                own = [term.form.constant([k.value for k in term.keys if isinstance(k, Value)])]
                fits = any(is_among(b.terms[end], own) != Value(False) for b in branches)
                if fits or own[0] in given:
                    return True
            elif any(term.form.may_equal(branch.terms[end].form) for branch in branches) or any(
                term.form.keys(constant) is not None for constant in given
            ):
                return True
        return False

    def _is_usable(self, trait: str | Role, notes: list[str]) -> bool:
        """Whether SQL can be written for it. If not, a note says why."""
        if (predicate := _predicate(trait)) not in self._obstacles:
            self._obstacles[predicate] = self._obstacle(predicate)
        if why := self._obstacles[predicate]:
            name = self._backend.contents.printer.name(predicate)
            notes.append(f"{name} was not looked at, since {why}; copy the data with `dlhr load`")
        return not why

    def _obstacle(self, predicate: Predicate) -> str | None:
        tbox, facts = self._backend.tbox, self._data.facts
        if len(facts) > MAX_BRANCHES:
            read = reachable([predicate], tbox.depends_on)
            if sum(len(facts.mapped(p).facts) for p in read - {EVERYTHING}) > MAX_BRANCHES:
                return "too many of its facts are in files"
        if self._backend.has_obstacle and obstacle(tbox.relevant_to([predicate])):
            return "it cannot be rewritten"
        return None


def _predicate(trait: str | Role) -> Predicate:
    return trait.predicate if isinstance(trait, Role) else Predicate(trait, 1)


def _is_spelt(term: SqlTerm, spellings: Collection[str]) -> Expression:
    form = term.form
    if form.kind == "literal":
        exact = is_among(term, [Literal(s, form.datatype, form.language) for s in spellings])
    else:
        exact = is_among(term, [Individual(form.texts[0] + s) for s in spellings])
    if form.types == ("string",) and not isinstance(term.keys[0], Value):
        text = built(term) if form.kind == "literal" else term.keys[0]
        return call("or", exact, call("in", call("lower", text), *map(str.lower, spellings)))
    return exact
