"""Round values for wider, narrower and new comparisons."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from dlhr.logic.axioms import Predicate
from dlhr.logic.queries import CQ, Atom, comparison
from dlhr.logic.rounding import Point, Spread, point, roundest, step
from dlhr.logic.terms import Constant, Literal, Variable
from dlhr.tasks.suggest.offers.site import Aim, Offer, Site, replaced

_EXACT_VALUES = _SAMPLED_VALUES = 100
_CLOSER_LOOKS = 3
#: The distance of a value from a bound, and the number of answers that have it.
_Beyond = Sequence[tuple[Decimal, int]]


def wider(site: Site) -> Iterator[Offer]:
    for atom, variable, old in site.comparisons:
        if (start := point(old)) and site.is_at_fault(atom):
            found = (_wider(site, aim, atom, variable, start) for aim in site.aims(atom))
            for cost, new in zip((0.2, 0.3), next(filter(None, found), []), strict=False):
                yield Offer(("wider", variable, _quoted(atom), old, new), cost)
    for atom, variable, value in site.equalities:
        if (start := point(value)) and site.is_at_fault(atom):
            ranges = (_around(site, aim, atom, variable, start) for aim in site.aims(atom))
            if ends := next(filter(None, ranges), None):
                yield Offer(("around", variable, value, *ends), 0.3)


def narrower(site: Site) -> Iterator[Offer]:
    for atom, variable, old in site.comparisons:
        if start := point(old):
            spread = spread_of(site, site.query, variable, start.kind)
            for operator, new, share in _cuts(site, spread):
                if operator[0] == str(atom.operator)[0] and point(new) != start:
                    term = "narrower", variable, _quoted(atom), old, new
                    yield Offer(term, 0.1, share, (variable, None))
                elif not any(v == variable and a != atom for a, v, _ in site.comparisons):
                    added = "cut", variable, f'"{operator}"', new
                    yield Offer(added, 0.35, share, (variable, None))


def new_bounds(site: Site, variable: Variable, role: str | None, having: float) -> Iterator[Offer]:
    """On the variable itself or, with a role that this share of the answers has, on its values."""
    end = site.fresh if role else variable
    edge = [Atom(role, (variable, end))] if role else []
    spread = spread_of(site, CQ(site.query.head, (*site.query.atoms, *edge)), end)
    through = [Predicate(role, 2)] if role else []
    for operator, value, share in _cuts(site, spread):
        term = "cut", variable, *through, f'"{operator}"', value
        yield Offer(term, 0.35, share * having, (variable, role))


def spread_of(site: Site, query: CQ, variable: Variable, kind: str | None = None) -> Spread:
    shape = site.probe.histogram(query, variable, _EXACT_VALUES, _SAMPLED_VALUES).shape
    return Spread.of(shape, kind)


def _cuts(site: Site, spread: Spread) -> Iterator[tuple[str, Literal, float]]:
    """A bound from below and one from above, each with the share of the values that it keeps."""
    most = min(0.65, site.target / site.size) if site.target and site.size else 0.65
    least = most * 0.55
    if value := spread.cut(1 - most, 1 - least):
        yield ">=", value, 1 - spread.share_below(value)
    if value := spread.cut(least, most):
        yield "<", value, spread.share_below(value)


def _wider(site: Site, aim: Aim, atom: Atom, variable: Variable, start: Point) -> list[Literal]:
    """A bound that gains a few answers, and one that gains many."""
    operator = str(atom.operator)
    sign, is_strict = -1 if operator[0] == ">" else 1, len(operator) == 1
    outside = comparison(
        variable, {">": "<=", ">=": "<", "<": ">=", "<=": ">"}[operator], atom.terms[1]
    )
    own = site.probe.size(aim.query)
    few = max(aim.wanted - own, own // 4)
    found: list[Literal] = []
    for least, most in ((few, max(10, 2 * few, own)), (max(20, 4 * few), max(100, 20 * few))):
        limits, bound = [outside], None
        for _ in range(_CLOSER_LOOKS):
            spread = spread_of(site, replaced(aim.query, atom, *limits), variable, start.kind)
            beyond = sorted((abs(place - start.place), count) for place, count in spread.weights)
            if bound is None:
                # To admit all that lies beyond is the business of `drop`.
                most = max(least * 3 // 2, min(most, sum(count for _, count in beyond) // 2))
            if not (reach := _reach(beyond, least, most, start, sign)):
                break
            near, far = (start.place + sign * distance for distance in reach)
            bound = roundest(start.kind, *((far, near) if is_strict else (near, far)))
            # In a sample, the first value stands for many, and the wanted ones lie before it.
            if not bound or len(beyond) < _EXACT_VALUES or beyond[0][1] <= most:
                break
            limits = [outside, comparison(variable, operator, bound)]
        if bound and bound not in found and point(bound) != start:
            found.append(bound)
    return found


def _around(
    site: Site, aim: Aim, atom: Atom, variable: Variable, start: Point
) -> tuple[Constant, Constant] | None:
    spread = spread_of(site, replaced(aim.query, atom), variable, start.kind)
    others = ((abs(place - start.place), count) for place, count in spread.weights)
    few = max(1, aim.wanted - site.probe.size(aim.query))
    if not (reach := _reach(sorted(pair for pair in others if pair[0]), few, few, start)):
        return None
    near = reach[0]
    low, high = (
        roundest(start.kind, start.place + s * near, start.place + s * 3 * near) for s in (-1, 1)
    )
    return (low, high) if low and high else None


def _reach(
    beyond: _Beyond, least: int, most: int, start: Point, sign: int = 1
) -> tuple[Decimal, Decimal] | None:
    """How far a bound must move to gain `least` answers, and from where it gains over `most`."""
    gained, near = 0, None
    for distance, count in beyond:
        if near is not None and gained + count > most:
            return near, distance
        gained += count
        if near is None and gained >= least:
            near = distance
    if near is None:
        return None
    last = beyond[-1][0]
    room, end = max(last / 2, step(start.kind, start.place)), start.place + sign * last
    # Far from the old bound, the new one keeps the order of magnitude of the last value.
    return near, last + (min(room, abs(end) * 3 / 4) if start.kind == "number" and end else room)


def _quoted(atom: Atom) -> str:
    return f'"{atom.operator}"'
