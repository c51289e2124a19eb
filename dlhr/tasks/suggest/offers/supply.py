"""Makes the offers for a frontier, and writes them as facts."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain

from dlhr.formats.asp.asp_rules import constant_term
from dlhr.logic.axioms import Predicate, Role
from dlhr.logic.queries import Atom
from dlhr.logic.terms import THING, Individual, Literal, Variable
from dlhr.support.runtime import stage
from dlhr.tasks.suggest.offers import bounds, sideways
from dlhr.tasks.suggest.offers.site import Offer, Site, alone
from dlhr.tasks.suggest.offers.splits import splitting
from dlhr.tasks.suggest.offers.upward import upward
from dlhr.tasks.suggest.probe import Probe
from dlhr.tasks.suggest.states import Notation, State

_RELAXING = {
    "level": upward,
    "bound": bounds.wider,
    "spelling": sideways.spellings,
    "swap": sideways.siblings,
}


class OfferSupply:
    """`rules` are the practical ones with their directions. `made` has each state's offers."""

    sampled = False

    def __init__(
        self,
        notation: Notation,
        probe: Probe,
        rules: Collection[tuple[str, str]],
        target: int | None = None,
    ) -> None:
        self._notation = notation
        self._probe = probe
        self._target = target
        self._declared: set[Predicate] = set()
        self.rules = set(rules)
        self.made: dict[State, dict[str, Offer]] = {}
        self._coincides = False

    @contextmanager
    def coincidences(self) -> Iterator[None]:
        """Meanwhile, GA1 and GD1 learn the classes that a constant has, or all members of a class.

        That takes no survey of the whole data.
        """
        self._coincides = True
        yield
        self._coincides = False

    @stage("look for offers")
    def __call__(self, states: Sequence[State]) -> list[str]:
        facts: list[str] = []
        for at, state in enumerate(states):
            site = Site(self._notation.plain_query(state), self._probe, self._target)
            if state not in self.made:
                self.made[state] = {self._term(offer.term): offer for offer in self._offers(site)}
            facts += (f"offer({at},{term})." for term in self.made[state])
            facts += self._coincidences(site) if self._coincides else ()
        return facts + [f"{self._notation.writer.declaration(p)}." for p in sorted(self._declared)]

    def _offers(self, site: Site) -> Iterator[Offer]:
        made = (offers(site) for rule, offers in _RELAXING.items() if (rule, "relax") in self.rules)
        relaxing = list(chain.from_iterable(made))
        # Where a value is only misspelt, other values are beside the point.
        misspelt = {o.term[1] for o in relaxing if o.term[0] == "alike" and not site.size}
        yield from (o for o in relaxing if o.term[0] != "sibling" or o.term[1] not in misspelt)
        if restraining := {rule for rule, direction in self.rules if direction == "restrain"}:
            yield from splitting(site, restraining)
        if "bound" in restraining and site.size > 1:
            yield from bounds.narrower(site)

    def _coincidences(self, site: Site) -> Iterator[str]:
        def classes(atom: Atom, variable: Variable) -> list[Predicate]:
            names = self._probe.classes_of(alone(variable, atom)) if site.is_at_fault(atom) else []
            known = site.taxonomy.above(atom.name) if not atom.operator else ()
            others = (name for name in names if name != THING and name not in known)
            return [Predicate(name, 1) for name in site.taxonomy.lowest(others)]

        for atom, variable, value in site.equalities:
            for concept in classes(atom, variable):
                yield self._term(("entails", ("concept", concept, value))) + "."
        for atom, variable in site.classes:
            is_named = not self._probe.backend.anonymous.may_hold(atom.name)
            for concept in classes(atom, variable):
                for scope in ("named", "all") if is_named else ("named",):
                    yield self._term(("included", atom.predicate, concept, scope)) + "."

    def _term(self, part: object) -> str:
        writer = self._notation.writer
        match part:
            case Variable():
                return str(self._notation.place(part))
            case Individual() | Literal():
                return constant_term(part)
            case Predicate():
                self._declared.add(part)
                return writer.name(part)
            case Role():
                self._declared.add(part.predicate)
                return writer.role(part)
            case Atom(_, terms):
                return self._term(("role", part.predicate, *terms))
            case (name, *arguments):
                return f"{name}({','.join(map(self._term, arguments))})"
        return str(part)
