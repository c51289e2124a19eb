"""The same task for the other systems. Translating is not part of their time."""

import re

import clingo
import pyoxigraph

from benchmarks import contenders
from dlhr.compile.datalog.tbox_rules import plain_rule
from dlhr.formats.asp.asp_facts import read_constant
from dlhr.formats.asp.asp_rules import Identifiers, constant_term
from dlhr.logic.axioms import Predicate
from dlhr.logic.normal_form import Existence
from dlhr.logic.queries import Atom, role_atom
from dlhr.logic.terms import RDF, THING, Individual, Variable
from dlhr.tasks.crosscheck.structure import Structure

_OF_NEMO = re.compile(r'<(.*)>|"(.*)"(\^\^.*)?')


def nemo_export(contents, triples):
    """A program that writes all entailed triples to `nemo.nt`."""
    name = Identifiers()
    export = '@export entailed :- ntriples { resource = "nemo.nt" } .'
    lines = [nemo_program(contents, [], triples, name), export]
    for predicate in sorted(contents.vocabulary.queryable):
        if predicate.arity == 1:
            lines.append(
                f"entailed(?s, <{RDF}type>, <{predicate.name}>) :- {name(predicate)}(?s) ."
            )
        else:
            lines.append(f"entailed(?s, <{predicate.name}>, ?o) :- {name(predicate)}(?s, ?o) .")
    return "\n".join(lines)


def nemo_program(contents, queries, triples, name=None):
    name, new = name or Identifiers(), Variable("new")

    def atom(one):
        terms = (
            "!new" if t == new else f"?v{t}" if isinstance(t, Variable) else f"<{t}>"
            for t in one.terms
        )
        return f"{name(one.predicate)}({', '.join(terms)})"

    syntax = {".nt": "ntriples", ".ttl": "turtle", ".rdf": "rdfxml"}[triples.suffix]
    lines = [f'@import triple :- {syntax} {{ resource = "{triples.resolve()}" }} .']
    for predicate in sorted(contents.facts.predicates):
        if predicate.arity == 1:
            lines.append(f"{name(predicate)}(?s) :- triple(?s, <{RDF}type>, <{predicate.name}>) .")
        else:
            lines.append(f"{name(predicate)}(?s, ?o) :- triple(?s, <{predicate.name}>, ?o) .")
    for axiom in contents.tbox.axioms:
        if isinstance(axiom, Existence):
            (role, filler), here = axiom.generator, Variable("X")
            heads = [role_atom(role, here, new), *[Atom(filler, (new,))] * (filler != THING)]
            body = [Atom(axiom.concept, (here,))]
        else:
            rule = plain_rule(axiom)
            heads, body = [rule.head], rule.body
        lines.append(f"{', '.join(map(atom, heads))} :- {', '.join(map(atom, body))} .")
    for number, query in enumerate(queries):
        head = ", ".join(f"?v{variable}" for variable in query.head)
        lines.append(f"answer{number}({head}) :- {', '.join(map(atom, query.atoms))} .")
        lines.append(f"@output answer{number} .")
    return "\n".join(lines)


def nemo_answers(results):
    def text(value):
        return (found[1] or found[2]) if (found := _OF_NEMO.fullmatch(value)) else value

    named = ([row for row in rows if not any(v.startswith("_:") for v in row)] for rows in results)
    return [[list(map(text, row)) for row in rows] for rows in named]


def clingo_program(kb, queries):
    """What `dlhr compile` prints, showing the answers to all the queries."""
    lines = [line for line in kb.compile().text.splitlines() if not line.startswith("#show")]
    name = Identifiers()
    for predicate in sorted(kb._contents.vocabulary.predicates - {Predicate(THING, 1)}):
        name(predicate)

    def term(one):
        return f"V{one}" if isinstance(one, Variable) else constant_term(one)

    for number, query in enumerate(queries):
        body = [f"{name(a.predicate)}({', '.join(map(term, a.terms))})" for a in query.atoms]
        if any(line.startswith("depth(") for line in lines):
            body += [f"depth({term(variable)}, 0)" for variable in query.head]
        lines.append(f"answer{number}({', '.join(map(term, query.head))}) :- {', '.join(body)}.")
        lines.append(f"#show answer{number}/{len(query.head)}.")
    return "\n".join(lines)


def clingo_answers(results):
    return [
        [[str(read_constant(part)) for part in clingo.parse_term(atom).arguments] for atom in atoms]
        for atoms in results
    ]


def as_turtle(ontology, target):
    triples = pyoxigraph.parse(path=ontology, format=_format(ontology), base_iri="urn:ontology")
    pyoxigraph.serialize(triples, target, pyoxigraph.RdfFormat.TURTLE)
    return target


def _format(path):
    return pyoxigraph.RdfFormat.TURTLE if path.suffix == ".ttl" else pyoxigraph.RdfFormat.RDF_XML


def reasonable_answers(ontology, triples, queries):
    wanted = {predicate.name for query in queries for predicate in query.predicates}
    facts = (
        Atom(str(o), (Individual(str(s)),))
        if str(p) == RDF + "type"
        else Atom(str(p), (Individual(str(s)), Individual(str(o))))
        for s, p, o in contenders.reasonable(str(ontology), str(triples))
    )
    closure = Structure(fact for fact in facts if fact.name in wanted)
    return [[list(map(str, row)) for row in closure.answers(query)] for query in queries]
