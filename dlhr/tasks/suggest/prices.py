"""How much meaning a step gives up. The cheapest steps are suggested first."""

import math
from collections.abc import Hashable, Mapping
from typing import NamedTuple

from dlhr.tasks.suggest.moves import Move
from dlhr.tasks.suggest.offers.site import Offer
from dlhr.tasks.suggest.offers.splits import imbalance
from dlhr.tasks.suggest.states import Notation, State

# An offer brings its own cost, which is below 1. Only dropping a condition costs more, and after
# that come the steps that replace it with one of another kind.
_RELAXING = {"g6": 0.5, "g1": 0.9, "g4": 0.9, "g5": 0.9, "r1": 1.0, "drop": 1.1, "any_class": 1.15}
_OTHER_RELAXING, _OTHER_RESTRAINING = 1.4, 0.9
#: A split that leaves less than this on one side gets dearer the less that is.
_SLIVER = 0.03
_DROPPED_COMPARISON, _LOOSE_END, _REDUNDANT_EDGE = 1.0, 0.15, 0.3


class Price(NamedTuple):
    """`part` is what the step works on, and `repeat` the surcharge for each better step on that.

    A restraining is expected to leave a `share` of the answers.
    """

    cost: float
    part: Hashable
    repeat: float
    share: float = 1.0


def relaxing(move: Move, source: State, offers: Mapping[str, Offer], notation: Notation) -> Price:
    touched = {variable for atom in move.deleted for variable in atom[1:]}
    part = max(touched.difference(source.head) or touched, default=None)
    if offer := offers.get(str(move.reason)):
        return Price(offer.cost, part, 1.0)
    cost = _RELAXING.get(move.rule, _OTHER_RELAXING)
    if move.rule == "drop" and notation.atom(move.deleted[0]).is_comparison:
        cost = _DROPPED_COMPARISON
    elif move.rule == "r1":
        cost += _leftover(move, source, notation)
    return Price(cost, part, 1.0)


def restraining(move: Move, offers: Mapping[str, Offer]) -> Price:
    if offer := offers.get(str(move.reason)):
        repeat = 0.15 if move.rule == "level" else 0.3
        return Price(offer.cost, offer.part, repeat, offer.share or 0.5)
    return Price(_OTHER_RESTRAINING, (move.rule, move.deleted), 0.3, 0.5)


def surcharge(before: int, after: float) -> float:
    """The added price of a change in the count: an uneven split, or a flood of answers."""
    if after < before:
        smaller = max(min(after, before - after), 1) / before
        sliver = max(0, math.log10(_SLIVER / smaller))
        # Of two sides of one split, the smaller says more.
        return 0.5 * imbalance(after / before) + 0.3 * sliver + 0.001 * after / before
    bits = math.log2((after + 1) / (before + 1))
    return 0.05 * bits / (bits + 4)


def _leftover(move: Move, source: State, notation: Notation) -> float:
    """What it costs that R1 leaves an edge to a variable of which nothing is asked."""
    (dropped,) = move.deleted
    variable = dropped[1]
    rest = [atom for atom in source.atoms if variable in atom[1:] and atom != dropped]
    if len(rest) != 1 or len(rest[0]) != 3 or variable in source.head:
        return 0
    edge, near = rest[0], 1 if rest[0][2] == variable else 2
    if any(a != edge and a[0] == edge[0] and a[near] == edge[near] for a in source.atoms):
        return _REDUNDANT_EDGE
    return 0 if notation.is_written(variable) else _LOOSE_END
