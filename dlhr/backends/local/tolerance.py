"""Sets aside the facts that take part in a clash, so that the others can be asked."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from dlhr.backends.backend import EXPLAINED, ModelBackend
from dlhr.backends.consistency import ill_typed_values, in_order
from dlhr.backends.equality import identified
from dlhr.backends.equality_reasons import encoded
from dlhr.backends.interfaces import Engine
from dlhr.backends.local import engines
from dlhr.backends.local.conflicts import behind, in_least_clashes, is_stated
from dlhr.backends.local.enumerations import Unlisted, unlisted_names
from dlhr.compile.datalog.tbox_rules import Shape, compile_tbox
from dlhr.data.loading.contents import Contents
from dlhr.data.store.fact_view import StoredFact
from dlhr.data.store.facts import Facts
from dlhr.logic.axioms import Predicate
from dlhr.logic.normal_form import CLASH
from dlhr.logic.outcome import Outcome
from dlhr.logic.queries import instances_of
from dlhr.logic.rules import RuleSet
from dlhr.logic.terms import Literal
from dlhr.support.graphs import grouped
from dlhr.support.runtime import stage


def tolerating(contents: Contents, start: Callable[[Contents], ModelBackend]) -> ModelBackend:
    """A back end without the facts that clash. Axioms that clash by themselves still do."""
    backend, aside = identified(contents, start), dict[object, StoredFact]()
    while (unlisted := unlisted_names(backend)).rules or backend.verdict.violators:
        with stage("find the facts that clash"):
            found = in_order(filter(is_stated, _clashing(backend, unlisted)))
        if not (new := [fact for fact in found if fact[:2] not in aside]):
            break
        for fact in new:
            aside.setdefault(fact[:2], fact)
        rest = contents.with_facts(contents.facts.without(aside.values()))
        rest.caveats = Outcome(None, remarks=(_remark(list(aside.values()), contents),))
        backend = identified(rest, start)
    return backend


def _remark(aside: Sequence[StoredFact], contents: Contents) -> str:
    (first,) = contents.statements(contents.facts.decoded(aside[:1]))
    amount = f"{len(aside):,} facts that clash, such as" if aside[1:] else "1 fact that clashes,"
    return (
        f"--tolerant set aside {amount} {first._shown} ({first._place}); "
        "`dlhr check` without it lists the violations"
    )


def _clashing(backend: ModelBackend, unlisted: Unlisted) -> list[StoredFact]:
    """The stated facts to set aside next.

    Values of a wrong datatype go first and alone, since they clash without any other fact.
    """
    facts, merges = backend.contents.facts, backend.merges
    misfits = ill_typed_values(backend.tbox, backend.unchecked, facts)
    wrong = grouped((datatype, number) for datatype, number, _ in misfits)
    clashes = {} if wrong else _least_clashes(backend, unlisted)
    places = facts.dictionary.constants([place for place in clashes if isinstance(place, int)])
    literals = {n for n in clashes if isinstance(n, int) and isinstance(places[n], Literal)}
    values = [fact for number in literals for fact in clashes[number]]
    if wrong:
        values = behind(wrong, _program(backend, list(wrong)), facts, _start)
        literals = {number for _, number, _ in misfits}
    if values := [fact for fact in values if fact.numbers[-1] in literals]:
        return merges.originals(values, is_whole=True)
    found = list(dict.fromkeys(fact for own in clashes.values() for fact in own))
    names = {name for _, *pair in backend.things.not_different() for name in pair}
    if found or names:
        return merges.support(found, names, is_whole=True).facts
    # The clashes lie where these rules do not reach, and so they are traced a few at a time.
    traced = [fact for clash in backend.verdict.clashes(EXPLAINED) for fact in clash.facts]
    return encoded(traced, backend.contents.stated.facts)


def _least_clashes(backend: ModelBackend, unlisted: Unlisted) -> dict[object, list[StoredFact]]:
    program = _program(backend, [CLASH])
    program = replace(program, rules=[*program.rules, *unlisted.rules])
    facts = backend.contents.facts.with_members(unlisted.members)
    suspects = behind({CLASH: None}, program, facts, _start)
    least = in_least_clashes(suspects, program)
    return {None: suspects} if least is None else least


def _program(backend: ModelBackend, goals: Sequence[Predicate]) -> RuleSet:
    """A program that derives no more of the goals than follows."""
    if backend.anonymous.tangled.isdisjoint(goals):
        return compile_tbox(backend.anonymous, Shape())
    exact = backend.exact_program(instances_of(CLASH)) if CLASH in goals else None
    return exact[0] if exact else compile_tbox(backend.anonymous, Shape(folded=False))


def _start(program: RuleSet, facts: Facts) -> Engine:
    return engines.start(engines.choose("auto", len(facts)), program, facts)
