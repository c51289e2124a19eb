"""Reads the W3C's OWL 2 test cases, and puts their questions to dlhr."""

from itertools import combinations, count
from xml.etree import ElementTree

from support import PLAIN

import dlhr
from dlhr.data.loading.assertions import with_assertions
from dlhr.logic import axioms
from dlhr.logic.axioms import And, HasSelf, Named, Not, OneOf, Some, assertion
from dlhr.logic.queries import CQ, Atom, role_atom
from dlhr.logic.terms import OWL, RDF, SAME_AS, Individual, Variable, is_annotation, is_blank
from dlhr.tasks.export import stated

_TEST = "{http://www.w3.org/2007/OWL/testOntology#}"
_RDF = f"{{{RDF}}}"
_NEW = [Individual(f"urn:new:{number}") for number in range(9)]


def cases(file):
    root = ElementTree.parse(file).getroot()
    about = {node.get(_RDF + "about"): node for node in root}
    named = ((node.findtext(_TEST + "identifier"), node) for node in root)
    return {name: Case(node, about) for name, node in named if name}


class Case:
    def __init__(self, node, about):
        def linked(tag):
            return [link.get(_RDF + "resource") for link in node.findall(tag)]

        def words(tag):
            return {iri.rpartition("#")[2] for iri in linked(tag)}

        self.types = words(_RDF + "type")
        self.is_direct = "DIRECT" in words(_TEST + "semantics")
        self.is_dl = "DL" in words(_TEST + "species")
        imported = (_document(about[iri], "Input") for iri in linked(_TEST + "importedOntology"))
        self.premises = [_document(node, "Premise"), *imported]
        self.conclusion = _document(node, "Conclusion")
        self.non_conclusion = _document(node, "NonConclusion")

    def verdicts(self, write, method="auto"):
        """For each question, dlhr's verdict and the right one."""
        if not all(self.premises):
            return
        judge = _Judge(self, write, method)
        yield "consistency", judge.consistent(), "InconsistencyTest" not in self.types
        for text, expected in [(self.conclusion, True), (self.non_conclusion, False)]:
            if text and self.is_direct:
                yield "entailment", judge.entails(text), expected


def _document(node, part):
    return node.findtext(f"{_TEST}rdfXml{part}Ontology") or node.findtext(
        f"{_TEST}fs{part}Ontology"
    )


class _Judge:
    """A verdict is true, false, or None where dlhr does not claim to be complete."""

    def __init__(self, case, write, method):
        self._write, self._method = write, method
        self._files = [write(f"premise{n}.owl", text) for n, text in enumerate(case.premises)]
        self._premise = dlhr.load(*self._files, merge=True)

    def consistent(self, kb=None):
        check = (kb or self._premise).check(method=self._method)
        return check.consistent if check.complete or not check.consistent else None

    def entails(self, text):
        if self.consistent() is False:
            return True
        # Where the premise was, so that relative IRIs mean the same.
        premise = self._files[0].read_text()
        contents = dlhr.load(self._write("premise0.owl", text))._contents.stated
        self._write("premise0.owl", premise)
        verdict = True
        for own in self._parts(contents):
            if own is False:
                return False
            verdict = verdict and own
        return verdict

    def _parts(self, contents):
        declared = (t for t in stated.triples(contents) if t.name == OWL + "AnnotationProperty")
        notes = {triple.terms[0].name for triple in declared}
        concluded, unnamed = with_assertions(stated.axioms(contents), contents.facts)
        facts = [
            fact
            for fact in stated.facts(contents)
            if fact.name == SAME_AS or not (fact.name in notes or is_annotation(fact.name))
            if fact.predicate not in unnamed
        ]
        if facts:
            yield self._holds(facts)
        for axiom in concluded:
            for counterexample in _counterexamples(axiom):
                yield counterexample and self._is_impossible(counterexample)

    def _holds(self, facts):
        """A blank node in a conclusion says that there is something."""
        blank = {term for fact in facts for term in fact.terms if is_blank(str(term))}
        variables = dict(zip(blank, (Variable(f"x{n}") for n in count()), strict=False))
        query = CQ((), tuple(facts)).substituted(variables)
        result = self._premise.answer(PLAIN.query(query), method=self._method)
        return bool(result) or (False if result.complete else None)

    def _is_impossible(self, statements):
        lines = (PLAIN.fact(s) if isinstance(s, Atom) else PLAIN.axiom(s) for s in statements)
        assumed = self._write("assumed.dlhr", "\n".join(lines))
        verdict = self.consistent(dlhr.load(*self._files, assumed, merge=True))
        return None if verdict is None else not verdict


def _counterexamples(axiom):
    """The ways in which the axiom could fail, or None for one that cannot be written down."""
    x, y, z = _NEW[:3]
    if any(is_blank(str(constant)) for constant in axioms.constants_in(axiom)):
        return [None]
    match axiom:
        case axioms.ConceptInclusion(OneOf((Individual() as member,)), sup):
            return [[assertion(Not(sup), member)]]
        case axioms.ConceptInclusion(Some(role, axioms.TOP), sup) if role.is_inverse:
            return [[assertion(Some(role.inverse, Not(sup)), x)]]
        case axioms.ConceptInclusion(Named(sub), Named() as sup):
            return [[Atom(sub, (x,)), assertion(Not(sup), x)]]
        case axioms.ConceptInclusion(sub, sup):
            return [[assertion(And((sub, Not(sup))), x)]]
        case axioms.DisjointConcepts(first, second):
            return [[assertion(And((first, second)), x)]]
        case axioms.RoleInclusion(chain, sup):
            unlinked = assertion(Not(Some(sup, OneOf((_NEW[len(chain)],)))), x)
            return [[*map(role_atom, chain, _NEW, _NEW[1:]), unlinked]]
        case axioms.Transitive(role):
            return _counterexamples(axioms.RoleInclusion((role, role), role))
        case axioms.DisjointRoles(first, second):
            return [[role_atom(first, x, y), role_atom(second, x, y)]]
        case axioms.Functional(role):
            return [[role_atom(role, x, y), role_atom(role, x, z), axioms.Different((y, z))]]
        case axioms.Reflexive(role):
            return [[assertion(Not(HasSelf(role)), x)]]
        case axioms.Irreflexive(role):
            return [[role_atom(role, x, x)]]
        case axioms.Different(individuals):
            return [[Atom(SAME_AS, pair)] for pair in combinations(individuals, 2)]
    return [None]
