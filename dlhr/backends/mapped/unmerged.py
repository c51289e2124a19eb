"""Doubts and refusals, where names would have to be merged in the user's database."""

from collections.abc import Iterator

from dlhr.backends.consistency import Clash
from dlhr.backends.equality import merging_axioms
from dlhr.data.loading.contents import Contents
from dlhr.logic.axioms import SAME
from dlhr.logic.normal_form import Blame
from dlhr.logic.outcome import Doubt
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import Individual, is_blank
from dlhr.support.errors import UnsupportedError

_INSTEAD = "use --method materialize, or a store from `dlhr load`"
_NOT_FOLLOWED = f"owl:sameAs is not followed in a database; {_INSTEAD}"


def same_as_doubts(contents: Contents, tbox: TBox) -> Iterator[Doubt]:
    if SAME in contents.facts.predicates:
        yield f"{contents.facts.first_origin(SAME)}: {_NOT_FOLLOWED}"
    yield from (Blame(axiom, _NOT_FOLLOWED) for axiom in tbox.written(tbox.writers(SAME)))


def may_be_merged_away(clash: Clash, contents: Contents, tbox: TBox) -> bool:
    """Whether a copy of the facts might make two of its individuals one instead."""
    if clash.axiom not in tbox.written(merging_axioms(tbox)):
        return False
    terms = (term for atom, _ in clash.facts for term in atom.terms)
    has_blank = any(isinstance(term, Individual) and is_blank(term.name) for term in terms)
    return has_blank or contents.merges or any(same_as_doubts(contents, tbox))


def refusal(what: str) -> UnsupportedError:
    return UnsupportedError(f"{what}, which cannot be done in a database; {_INSTEAD}")
