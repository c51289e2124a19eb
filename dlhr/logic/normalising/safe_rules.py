"""Takes a SWRL rule apart into rules over names, each with one head and no constant."""

from collections.abc import Iterator, Sequence
from itertools import count

from dlhr.logic import special_roles
from dlhr.logic.axioms import Axiom, BuiltIn, Condition, Instance, Related, SafeRule
from dlhr.logic.comparisons import Threshold, passes
from dlhr.logic.normal_form import CLASH, NamedRule
from dlhr.logic.normalising.inclusions import FULL_ROLE, InclusionSplitter
from dlhr.logic.queries import EQUALS, MIRRORED, Atom, comparison, role_atom, variables_in
from dlhr.logic.residue import Unread
from dlhr.logic.terms import (
    NOTHING,
    SAME_AS,
    THING,
    Individual,
    Term,
    Variable,
    helper_name,
    local_name,
)


class _UnsupportedError(Exception):
    pass


def rule_parts(
    rule: SafeRule, source: Axiom, inclusions: InclusionSplitter, has_unique_names: bool
) -> Iterator[NamedRule | Unread]:
    body = [_atom(one, inclusions, is_head=False) for one in rule.body]
    heads: list[Atom | None] = [_atom(one, inclusions, is_head=True) for one in rule.head]
    for head in heads or [None]:
        try:
            if found := _named_rule(head, body, inclusions, has_unique_names):
                yield NamedRule(*found, source=source)
        except _UnsupportedError as error:
            needs = (a.predicate for a in body if _is_plain(a) and a.name not in special_roles.FULL)
            derived = head.predicate if head and _is_plain(head) else CLASH
            reach = None if derived.name == SAME_AS else (derived,)
            yield Unread(tuple(needs), reach, str(error), source=source)


_BUILT_IN = helper_name("built-in ")


def _atom(condition: Condition, inclusions: InclusionSplitter, is_head: bool) -> Atom:
    match condition:
        case Instance(concept, term):
            return Atom((inclusions.below if is_head else inclusions.above)(concept), (term,))
        case Related(role, subject, target):
            return role_atom(role, subject, target)
        case BuiltIn("=", (_, _) as terms):
            return Atom(SAME_AS if is_head else EQUALS, terms)
        case BuiltIn(operator, (left, right)) if operator in MIRRORED:
            return comparison(left, operator, right)
    return Atom(_BUILT_IN + condition.name, condition.terms)


def _is_plain(atom: Atom) -> bool:
    return not atom.operator and not atom.name.startswith(_BUILT_IN)


def _named_rule(
    head: Atom | None, body: Sequence[Atom], inclusions: InclusionSplitter, has_unique_names: bool
) -> tuple[Atom, tuple[Atom, ...], tuple[tuple[Variable, Variable], ...]] | None:
    """None if the body can never hold."""
    if head and head.operator == "!=":
        body, head = [*body, Atom(EQUALS, head.terms)], None
    for atom in filter(None, (head, *body)):
        if atom.name.startswith(_BUILT_IN):
            name = local_name(atom.name.removeprefix(_BUILT_IN))
            raise _UnsupportedError(f"the built-in {name} is not supported")
        if atom.name in special_roles.FULL and atom is not head:
            raise _UnsupportedError(FULL_ROLE)
    if head and head.operator:
        raise _UnsupportedError("a comparison is not supported as a conclusion")
    if head and head.name in special_roles.EMPTY:
        head = None

    # Each constant gets a variable, and two terms that are equated share one.
    names: dict[Term, Term] = {}
    fresh = (Variable(f"V{number}") for number in count())
    for term in (term for atom in filter(None, (*body, head)) for term in atom.terms):
        names.setdefault(term, next(fresh))
    for kept, dropped in (atom.terms for atom in body if atom.is_equality):
        old, new = names[dropped], names[kept]
        names = {term: new if name == old else name for term, name in names.items()}

    atoms, pairs = list[Atom](), list[tuple[Term, Term]]()
    for atom in (atom for atom in body if not atom.is_equality):
        left, right, operator = atom.terms[0], atom.terms[-1], atom.operator
        if operator == "!=" and (isinstance(right, Variable | Individual)):
            if not has_unique_names:
                raise _UnsupportedError("without unique names, it is open whether two differ")
            pairs.append((left, right))
        elif not operator:
            atoms.append(atom)
        elif isinstance(right, Variable):
            raise _UnsupportedError("a rule cannot order two variables")
        elif isinstance(left, Variable):
            atoms.append(Atom(inclusions.concept_of(Threshold(operator, right)), (left,)))
        elif not passes(left, operator, right):
            return None
    equalities = (atom for atom in body if atom.is_equality)
    used = [*(t for a in filter(None, (head, *atoms, *equalities)) for t in a.terms)]
    used += (term for pair in pairs for term in pair)
    constants = (term for term in dict.fromkeys(used) if not isinstance(term, Variable))
    atoms += [Atom(inclusions.concept_of(constant), (constant,)) for constant in constants]
    atoms = list(dict.fromkeys(atom.substituted(names) for atom in atoms))
    bound = variables_in(atoms)
    unbound = dict.fromkeys(names[term] for term in used if names[term] not in bound)
    atoms += (Atom(THING, (variable,)) for variable in unbound or [next(fresh)] * (not atoms))
    distinct = tuple((Variable(str(names[a])), Variable(str(names[b]))) for a, b in pairs)
    if any(first == second for first, second in distinct):
        return None
    derived = head.substituted(names) if head else Atom(NOTHING, atoms[0].terms[:1])
    return derived, tuple(atoms), distinct
