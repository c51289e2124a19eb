"""The grammar of the text syntax, for statements and for queries."""

import hashlib
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import lark

from dlhr.formats.text.tokens import LANGUAGE, LETTER, NUMBER, STRING, WORD
from dlhr.logic.axioms import CHARACTERISTICS

_END = rf"(?!{LETTER}|-{LETTER}|:)"
_THEN_NAME = rf"(?=\s+(?:{LETTER}|<[^=]|:{LETTER}))"
_COMMON = rf"""
    ?name: WORD -> word | PREFIXED -> prefixed | BRACKETED -> bracketed
    ?literal: STRING -> string | STRING LANGUAGE -> tagged | STRING "^^" name -> typed
    ?term: WORD -> word_term | NUMBER -> word_term | literal
         | PREFIXED -> prefixed_term | BRACKETED -> bracketed_term | VARIABLE -> variable
    atom: name [INVERSE] "(" term (_COMMA term)* ")"

    WORD: /{WORD}/
    NUMBER.2: /{NUMBER}{_END}/
    PREFIXED.3: /(?:{WORD})?:(?!-)(?:{LETTER}|%)+(?:[.:-]+(?:{LETTER}|%)+)*/
    BRACKETED: /<[^<>\n]*>/
    VARIABLE: /\?{LETTER}+/
    STRING: /{STRING}/
    LANGUAGE: /{LANGUAGE}/
    _COMMA: ","
    INVERSE: "-" | "⁻"
    %ignore /\s+/
    %ignore /#[^\n]*/
"""

# A keyword counts only where a name of the same spelling could not stand.
_CONCEPT = rf"""
    ?union: conjunction (_OR conjunction)*
    ?conjunction: primary (_AND primary)*
    ?primary: name -> named | name INVERSE -> inverted | compound
    ?compound: "(" union ")" | "⊤" -> top | "⊥" -> bottom | _NOT primary -> negation
             | _EXISTS role [_DOT primary] -> some | _FORALL role _DOT primary -> only
             | BOUND COUNT role [_DOT primary] -> cardinality | _SELF role -> has_self
             | "{{" term (_COMMA term)* "}}" -> one_of
             | name "[" facet (_COMMA facet)* "]" -> restricted
    facet: (FACET_SIGN | WORD) term
    role: name [INVERSE]

    _DOT.2: /\.(?!\s*(#|$))/
    _AND.4: /and{_END}|⊓/
    _OR.4: /or{_END}|⊔/
    _NOT.4: /not{_END}|¬/
    _EXISTS.4: /exists{_THEN_NAME}|∃/
    _FORALL.4: /forall{_THEN_NAME}|∀/
    _SELF.4: /self{_THEN_NAME}(?!\s+(o|and|or){_END})/
    BOUND.4: /(atleast|atmost|exactly)(?=\s+[0-9])|[≥≤]/
    COUNT: /[0-9]{{1,18}}(?![0-9])/
    FACET_SIGN: /[<>]=?|[≤≥]/
"""

_STATEMENT = rf"""
    start: (_statement "."?)?
    _statement: atom | assertion | inclusion | equivalence | disjointness | characteristic | order
              | declaration
    assertion: compound "(" term (_COMMA term)* ")"
    inclusion: expression _BELOW expression
    equivalence: expression _SAME expression
    disjointness: _DISJ "(" expression (_COMMA expression)+ ")"
    characteristic: CHARACTERISTIC "(" role ")"
    order: _ORD "(" role (_COMMA levels)+ ")"
    levels: name (_BEFORE name)+
    declaration: SORT name (_COMMA name)*

    ?expression: union | chain
    chain: role (_COMPOSE role)+

    _BELOW: "<=" | "⊑"
    _SAME: "==" | "≡"
    _BEFORE: "<" | "≺"
    _COMPOSE.4: /o{_END}|[·∘◦⋅]/
    _DISJ.4: /disj(?=\s*\()/
    _ORD.4: /ord(?=\s*\()/
    CHARACTERISTIC.4: /({"|".join(CHARACTERISTICS)})(?=\s*\()/
    SORT.4: /(concept|role){_THEN_NAME}(?!\s+(o|and|or)\s)/
"""

_ARROW = "<-|←|:-"
_RULE = rf"""
    start: (rule | equation | key | different) "."?
    rule: conditions _ARROW conditions
    conditions: (_condition ((_COMMA | _AND | "∧") _condition)*)?
    _condition: applied | member | compared
    applied: name [INVERSE] "(" argument (_COMMA argument)* ")"
    member: "(" union ")" "(" argument ")"
    compared: argument COMPARATOR argument
    equation: argument COMPARATOR argument
    ?argument: WORD | NUMBER -> word_term | literal
             | PREFIXED -> prefixed_term | BRACKETED -> bracketed_term | VARIABLE -> variable
    key: _KEY "(" union (";" | (";" | _COMMA) role (_COMMA role)*) ")"
    different: _DIFFERENT "(" term (_COMMA term)+ ")"

    COMPARATOR: /<=?|>=?|!?=|[≤≥≠]/
    _ARROW.4: /{_ARROW}/
    _KEY.4: /key(?=\s*\((?![^#]*\)\s*({_ARROW})))/
    _DIFFERENT.4: /different(?=\s*\((?![^#]*\)\s*({_ARROW})))/
"""

_QUERY = rf"""
    query: WORD head _ARROW body ("." | ";")?
    body: _condition ((_COMMA | _AND) _condition)*
    directed: name [INVERSE]
    head: ("(" (term (_COMMA term)*)? ")")?
    _condition: atom | equality | comparison
    equality: term "=" term
    comparison: term COMPARATOR term

    COMPARATOR: /<=?|>=?|!=|[≤≥≠]/
    _ARROW.4: "<-" | "←" | ":-"
    _AND.4: /∧|and{_END}/
"""

_PART = r'(?:[^\s,(){}"<>#]|\{[^{}\n]*\})'
_MAPPING = rf"""
    ?start: mapping | note
    mapping: "map" (table | query) [filters] ":" triple (_COMMA triple)* "."?
    table: (TABLE | STRING) [sheet]
    ?sheet: "sheet" (STRING | WORD)
    query: _SQL STRING
    filters: "where" filter ("and" filter)*
    filter: column OPERATOR (STRING | NUMBER | WORD)
          | column "is" "empty" -> empty | column "is" "not" "empty" -> filled
    column: WORD | COLUMN
    triple: name [INVERSE] "(" maker (_COMMA maker)* ")"
    ?maker: UNQUOTED -> unquoted | BRACKETED -> in_brackets | STRING -> quoted
          | STRING LANGUAGE -> quoted_tagged | STRING "^^" name -> quoted_typed

    note: "table" (table | query) (key | foreign_key | missing | convention)+
    key: "key" columns
    foreign_key: "foreign" "key" columns "references" target ["(" columns ")"]
    ?target: (TARGET | STRING) [sheet] -> table | query
    columns: column (_COMMA column)*
    missing: "missing" STRING (_COMMA STRING)*
    convention: CONVENTION STRING

    _SQL.4: /sql(?=\s*")/
    TABLE: /[^\s:"#]+/
    TARGET: /[^\s:"#(]+/
    COLUMN: /\{{[^{{}}\n]+\}}/
    UNQUOTED: /{_PART}+/
    OPERATOR: "=" | "!="
    CONVENTION: "decimal" | "dates"
"""


MAPPING_GRAMMAR = _MAPPING + _COMMON
STATEMENT_GRAMMAR = _STATEMENT + _CONCEPT + _COMMON
#: Rules, keys and equations. They can start like a fact, so they are tried second.
RULE_GRAMMAR = _RULE + _CONCEPT + _COMMON
#: It lacks a `start`: that is `query+`, or one of the parts `body`, `term` and `directed`.
QUERY_GRAMMAR = _QUERY + _COMMON


@cache
def parser_for(grammar: str, is_ascii: bool = False) -> lark.Lark:
    """Build a parser, and keep its tables on disk, since that is a third of a short command."""
    # The letters of all scripts are slow to compile, and make no difference to ASCII text.
    grammar = grammar.replace(LETTER, r"\w") if is_ascii else grammar
    # With no home, or no right to write there, the tables are built each time.
    with suppress(OSError, RuntimeError):
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "dlhr"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if sys.platform == "win32" or folder.stat().st_uid == os.getuid():
            described = f"{grammar} {lark.__version__} {sys.version}".encode()
            file = folder / hashlib.sha256(described).hexdigest()[:32]
            return lark.Lark(grammar, parser="lalr", cache=str(file))
    return lark.Lark(grammar, parser="lalr")
