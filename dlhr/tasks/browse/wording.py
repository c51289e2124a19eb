"""Names as plain words, and roles as the verbs of a sentence."""

import re
from collections.abc import Iterable
from typing import NamedTuple
from urllib.parse import unquote

from dlhr.data.loading.contents import Contents
from dlhr.formats.text.printer import caption
from dlhr.logic.axioms import Predicate, Role
from dlhr.logic.datatypes import STRING
from dlhr.logic.terms import Constant, Individual, Literal, Term, is_blank, local_name
from dlhr.tasks.suggest.clauses import PREPOSITIONS, Speaker, role_phrase

_JOINT = re.compile(r"_+|(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_SCHEME = re.compile(r"^https?://(www\.)?")
_WIDEST = 120


class Phrase(NamedTuple):
    """What is said `before` the far end of a role, and `after` it."""

    before: str
    after: str = ""

    def around(self, end: str) -> str:
        return " ".join(filter(None, [self.before, end, self.after]))


def spaced(name: str) -> str:
    """`GraduateStudent` as `graduate student`. Capitals that stand together stay."""
    parts = filter(None, _JOINT.split(local_name(name.rstrip("/#")) or name))
    return " ".join(part if part[1:] != part[1:].lower() else part.lower() for part in parts)


class PlainWords(Speaker):
    """With `of_classes`, an individual stands for the class of its name."""

    def __init__(self, contents: Contents, of_classes: bool = False) -> None:
        super().__init__(contents)
        self._labels = contents.labels
        self.of_classes = of_classes

    def prepare(self, things: Iterable[Predicate | Term]) -> None:
        self._labels.prepare(map(self._meant, things))

    def plain(self, thing: Predicate | Constant) -> str:
        if isinstance(thing, Literal):
            return caption(thing.lexical, 10 * _WIDEST) or '""'
        meant = self._meant(thing)
        if isinstance(meant, Predicate):
            label = self._labels.if_opaque(meant)
            return caption(label, _WIDEST) if label else spaced(meant.name)
        if label := self._labels.of(thing):
            return caption(label, _WIDEST)
        local = "" if is_blank(thing.name) else local_name(thing.name)
        is_telling = local and not local.isdigit() and not local.startswith("www.")
        return (
            caption(unquote(local).replace("_", " "), _WIDEST)
            if is_telling
            else self._brief(thing.name)
        )

    def detail(self, thing: Predicate | Constant) -> str:
        """What tells it from another with the same words: its name, language or datatype."""
        if isinstance(thing, Literal):
            is_text = thing.datatype == STRING or not isinstance(thing.value, str)
            return thing.language or ("" if is_text else local_name(thing.datatype))
        is_labelled = self._labels.if_opaque(thing) or (
            isinstance(thing, Individual) and not self.of_classes and self._labels.of(thing)
        )
        brief = self._brief(thing.name) if is_labelled else ""
        plain = self.plain(thing)
        return "" if brief == plain else brief.removesuffix(f"/{plain}")

    def words(self, thing: Predicate | Constant) -> str:
        if isinstance(thing, Literal):
            return f'"{self.plain(thing)}"' if thing.language else super().words(thing)
        is_role = isinstance(thing, Predicate) and thing.arity == 2
        return self.plain(thing) if is_role else f'"{self.plain(thing)}"'

    def alone(self, predicate: Predicate) -> str:
        return f'"{self.plain(predicate)}"'

    def backwards(self, role: str, name: str, other: str) -> str:
        return f"{name} {self.phrase(Role(role, True)).around(other)}".strip()

    def answer(self, row: Iterable[Constant]) -> str:
        return ", ".join(map(self.plain, row))

    def phrase(self, role: Role, end: str = "", value: Literal | None = None) -> Phrase:
        """`end` is how the far end starts, if with `some` or `something`."""
        words = self.plain(role.predicate)
        if not role.is_inverse:
            return Phrase(role_phrase(words, end or "x", value).removesuffix(f" {end or 'x'}"))
        verb = role_phrase(words, "x").removesuffix(" x")
        first, *rest = verb.split()
        if first == "has" and rest and rest[-1] not in PREPOSITIONS:
            return Phrase(f"is the {' '.join(rest)} of")
        if first == "is" and rest[1:] and rest[-1] == "of":
            return Phrase(f"has as {' '.join(rest[:-1])}")
        if first == "is" and rest[1:] and rest[-1] == "by":
            return Phrase(f"has {' '.join(word for word in rest[:-1] if word != 'being')}")
        return Phrase("belongs to") if verb == "has" else Phrase("has", f"that {verb} it")

    def having(self, role: Role) -> str:
        """That the role leads to anything."""
        if role.is_inverse:
            return self.phrase(role).around("something")
        return role_phrase(self.plain(role.predicate), "something")

    def title(self, role: Role) -> str:
        """For a facet or a column."""
        return self.phrase(role).around("…") if role.is_inverse else self.plain(role.predicate)

    def _meant(self, thing: Predicate | Term) -> Predicate | Term:
        is_class = self.of_classes and isinstance(thing, Individual)
        return Predicate(str(thing), 1) if is_class else thing

    def _brief(self, name: str) -> str:
        return self._contents.printer.prefixed(name) or _SCHEME.sub("", name)
