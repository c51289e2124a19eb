"""The part of SPARQL that is read, and the names of the parts that are not."""

import re

from dlhr.formats.text import tokens
from dlhr.formats.text.tokens import LANGUAGE, LETTER, WORD
from dlhr.logic.selects import FUNCTIONS
from dlhr.support.errors import Origin, UnsupportedError

_IN_LABEL = r'[^<>"{}|^`\x00-\x1f:?$&=;#()]'
#: Beyond SPARQL, a label may have spaces. It holds nothing that could lie between two comparisons.
_IRI = rf'<(?:[^<>"{{}}|^`\x00-\x20]*|{LETTER}(?:{_IN_LABEL}|\({_IN_LABEL}*\))*)>'
_STRING = (
    r'"""(?:[^"\\]|\\.|"(?!""))*"""|\'\'\'(?:[^\'\\]|\\.|\'(?!\'\'))*\'\'\''
    r'|"(?:[^"\\\n]|\\.)*"|\'(?:[^\'\\\n]|\\.)*\''
)
_LOCAL = rf"(?:{LETTER}|[:%-]|\\[^\w\s])"
_PREFIXED = rf"(?:{WORD}(?:\.{WORD})*)?:(?:{_LOCAL}+(?:\.+{_LOCAL}+)*)?"
SPARQL_GRAMMAR = rf"""
    start: (prefix | base)* (select | ask)
    prefix: "PREFIX"i PREFIXED BRACKETED
    base: "BASE"i BRACKETED
    select: form projection "WHERE"i? group _modifiers
    !form: "SELECT"i ("DISTINCT"i | "REDUCED"i)?
    ask: "ASK"i "WHERE"i? group [values]
    projection: "*" | (var | count)+
    count: "(" "COUNT"i "(" [distinct] ("*" | var) ")" "AS"i var ")"
    distinct: "DISTINCT"i
    var: VARIABLE
    _modifiers: [grouping] [ordering] window [values]
    grouping: "GROUP"i "BY"i var+
    ordering: "ORDER"i "BY"i (ascending | descending)+
    ascending: var | "ASC"i? "(" var ")"
    descending: "DESC"i "(" var ")"
    window: (limit offset? | offset limit?)?
    limit: "LIMIT"i NUMBER
    offset: "OFFSET"i NUMBER

    group: "{{" _patterns? "}}"
    _patterns: triples ("." _patterns? | _nested)? | _nested
    _nested: (union | filter | values) "."? _patterns?
    union: group ("UNION"i group)*
    triples: node properties | described [properties]
    properties: property (";" property?)*
    property: path object ("," object)*
    ?object: node | described
    described: "[" properties "]"
    node: term

    path: sequence ("|" sequence)*
    sequence: step ("/" step)*
    ?step: edge | "^" edge -> backwards
    ?edge: name -> link | "a" -> typing | VARIABLE -> open_link | "(" path ")"

    values: "VALUES"i var "{{" _cell* "}}" -> column
          | "VALUES"i "(" columns ")" "{{" row* "}}"
    columns: var*
    row: "(" _cell* ")"
    _cell: constant | undefined
    undefined: "UNDEF"i

    filter: "FILTER"i ("(" either ")" | function)
    ?either: both ("||" both)*
    ?both: test ("&&" test)*
    ?test: operand | operand COMPARISON operand -> comparison
         | operand "IN"i options -> among | operand "NOT"i "IN"i options -> not_among
    options: "(" (operand ("," operand)*)? ")"
    ?operand: constant | var | function | "(" either ")" | "!" operand -> negation
    function: FUNCTION "(" either ("," either)* ")"

    ?name: PREFIXED -> prefixed | BRACKETED -> bracketed
    ?term: constant | var | BLANK -> blank | "[" "]" -> unnamed
    ?constant: name -> individual | NUMBER -> word_term | TRUTH -> word_term
             | STRING -> string | STRING LANGUAGE -> tagged | STRING "^^" name -> typed

    PREFIXED.2: /{_PREFIXED}/
    BLANK.3: /_:{WORD}/
    BRACKETED.3: /{_IRI}/
    VARIABLE: /[?$]{LETTER}+/
    STRING: /{_STRING}/s
    LANGUAGE: /{LANGUAGE}/
    NUMBER: /{tokens.NUMBER}|[+-]?\.[0-9]+/
    TRUTH: "true" | "false"
    COMPARISON.2: /[<>!]?=|[<>]/
    FUNCTION: /({"|".join(FUNCTIONS)})\b/i
    %ignore /\s+/
    %ignore /#[^\n]*/
"""
_NOT_KEYWORDS = re.compile(
    rf"(?s){_STRING}|{_IRI}|#[^\n]*|[?$@]{WORD}|(?<![\w.-])[\w.-]*+:[\w.:%\\-]*+"
)
_BEFORE_BRACKETS = "|".join(
    [*FUNCTIONS, "filter|count|in|values|asc|desc|by|select|distinct|reduced|a|undef|true|false"]
)
_UNSUPPORTED = {
    "{}": r"\b(optional|minus|bind|graph|service|from|construct|describe|insert|delete|load|clear"
    rf"|drop|having|(not\s+)?exists|(?!({_BEFORE_BRACKETS})\b)[a-z]\w*+(?=\s*+\())\b",
    "a subquery": r"(?<=\{)\s*select\b",
    "arithmetic": r"(?<=[$0-9])\s*([*/]|[+-](?![0-9.]*\s*[)}]))(?=\s*[$0-9(])(?<![0-9][+-])",
    "the path operator {}": r"(?<=[~)])\s*[*+?](?![0-9])",
    "a negated property set": r"(?<=[$~;\]])\s*!(?!=)",
    "an expression other than COUNT in SELECT": r"(?<![)\s])\s+as\b",
    "an expression in ORDER BY": r"\border\s+by\b[^}]{0,1000}\b(?!asc\b|desc\b)[a-z]++\s*\(",
}


def refusal(text: str, file: str) -> UnsupportedError | None:
    """For a text that does not parse: the part of SPARQL to blame, if there is one."""
    masked = _NOT_KEYWORDS.sub(
        lambda match: re.sub(r"[^\n]", "$" if match[0][0] in "?$" else "~", match[0]), text
    )
    for name, pattern in _UNSUPPORTED.items():
        if found := re.search(pattern, masked, re.IGNORECASE):
            construct = name.format(" ".join(found[0].split()).upper())
            return UnsupportedError(
                f"{construct} is not supported; dlhr reads SELECT and ASK with UNION, VALUES, "
                "FILTER comparisons, COUNT, GROUP BY, ORDER BY and LIMIT",
                Origin(file, masked.count("\n", 0, found.end()) + 1),
            )
    return None
