"""Reads the statements of a `.dlhr` file about named individuals: rules, keys and equations."""

import re
from collections.abc import Mapping

from lark import Token, v_args

from dlhr.formats.owl.owl_vocabulary import OPERATORS, SWRLB, is_schema
from dlhr.formats.text import tokens
from dlhr.formats.text.concept_text import ConceptBuilder, Side, as_concept
from dlhr.formats.text.grammar import RULE_GRAMMAR
from dlhr.formats.text.query_text import ASCII_SIGNS, PLAIN_VARIABLE
from dlhr.logic import axioms, special_roles
from dlhr.logic.axioms import Axiom, BuiltIn, Condition, Instance, Named, Related, Role
from dlhr.logic.datatypes import is_datatype
from dlhr.logic.queries import Atom
from dlhr.logic.terms import OWL, SAME_AS, Individual, Term, Variable
from dlhr.support.errors import InputError, Origin

_KEYWORD = re.compile(r"\s*(key|different)\s*\(")
_ARROW = re.compile(r"<-|←|:-|->|→")
_EQUATION = re.compile(r"≠|(?<![<=>])=(?![<=>])")
_OPERATORS = OPERATORS | {SAME_AS: "=", OWL + "differentFrom": "!="}
_HINTS = {
    "rule": "a rule looks like `Adult(x) <- Person(x), age(x, y), y >= 18`, "
    "with any other concept in parentheses: `(exists r)(x)`",
    "key": "a key looks like `key(Person; ssn, born)`",
    "different": "write `different(a, b, c)`",
    "equation": "`a = b` and `a != b` are about individuals, and `A == B` is about concepts",
}
# An unquoted word stays a token, since it is a variable in a rule and not in an equation.
_Argument = Token | Term


def read_rule_line(
    line: str, prefixes: Mapping[str, str], origin: Origin, earlier: InputError
) -> Atom | list[Axiom]:
    """Parse a rule, key or equation.

    `earlier` says why the line is no other statement. It is raised if it fits better.
    """
    keyword = _KEYWORD.match(line)
    kind = "rule" if _ARROW.search(line) else keyword[1] if keyword else "equation"
    if (kind == "equation" and not _EQUATION.search(line)) or not (keyword or earlier.column):
        raise earlier
    builder = _RuleBuilder({"swrlb": SWRLB, **prefixes})
    try:
        statement: Atom | list[Axiom] = builder.read(RULE_GRAMMAR, line, origin, _HINTS[kind])
    except InputError as error:
        got_further = error.column is None or error.column >= (earlier.column or 0)
        is_syntax = earlier.message.startswith("unexpected") or not earlier.column
        if not is_syntax or not (got_further or not error.message.startswith("unexpected")):
            raise earlier from None
        raise
    return statement


def _term(argument: _Argument, has_variables: bool = True) -> Term:
    if not isinstance(argument, Token):
        return argument
    if has_variables and PLAIN_VARIABLE.fullmatch(argument):
        return Variable(str(argument))
    return tokens.bare_literal(str(argument)) or Individual(str(argument))


def _individuals(terms: list[Term]) -> tuple[Individual, ...]:
    individuals = tuple(term for term in terms if isinstance(term, Individual))
    if len(individuals) < len(terms):
        raise InputError("only individuals can be stated to be the same or different")
    return individuals


@v_args(inline=True)
class _RuleBuilder(ConceptBuilder):
    def start(self, statement: Atom | Axiom) -> Atom | list[Axiom]:
        return statement if isinstance(statement, Atom) else [statement]

    def rule(self, head: tuple[Condition, ...], body: tuple[Condition, ...]) -> Axiom:
        rule = axioms.SafeRule(head, body)
        if not head and not body:
            raise InputError(f"the rule is empty; {_HINTS['rule']}")
        if unbound := axioms.unbound_variables(rule):
            raise InputError(f"the variable {unbound[0]} of the head is not in the body")
        return rule

    def conditions(self, *conditions: Condition) -> tuple[Condition, ...]:
        return conditions

    def applied(self, name: str, inverse: Token | None, *arguments: _Argument) -> Condition:
        terms = tuple(map(_term, arguments))
        if name in _OPERATORS and len(terms) != 2:
            raise InputError(f"<{name}> takes two arguments")
        if name in _OPERATORS or name.startswith(SWRLB):
            return BuiltIn(_OPERATORS.get(name, name), terms[::-1] if inverse else terms)
        name, terms = self.atom(name, inverse, *terms)
        is_usable = name in special_roles.SPECIAL if terms[1:] else is_datatype(name)
        if is_schema(name) and not is_usable:
            raise InputError(f"<{name}> is OWL's own vocabulary, which a rule cannot use")
        return Related(Role(name), *terms) if terms[1:] else Instance(Named(name), terms[0])

    def member(self, concept: Side, argument: _Argument) -> Condition:
        return Instance(as_concept(concept), _term(argument))

    def compared(self, left: _Argument, sign: Token, right: _Argument) -> Condition:
        return BuiltIn(ASCII_SIGNS.get(sign, str(sign)), (_term(left), _term(right)))

    def equation(self, left: _Argument, sign: Token, right: _Argument) -> Atom | Axiom:
        if sign not in ("=", "!=", "≠"):
            raise tokens.TokenError(f"{sign} compares only in the body of a rule", sign)
        pair = _individuals([_term(side, has_variables=False) for side in (left, right)])
        return Atom(SAME_AS, pair) if sign == "=" else axioms.Different(pair)

    def different(self, *terms: Term) -> Axiom:
        return axioms.Different(_individuals(list(terms)))

    def key(self, concept: Side, *roles: Role) -> Axiom:
        return axioms.Key(as_concept(concept), roles)
