"""One small knowledge base in every format that is read."""

import json

from support import TURTLE

EX = "http://example.org/"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
OWL = "http://www.w3.org/2002/07/owl#"
QUERY = "q(x, y) <- Place(x), name(x, y)"
ANSWERS = ["café Zoë"]


def rdf_xml(body, doctype=""):
    return (
        f'<?xml version="1.0"?>\n{doctype}\n'
        f'<rdf:RDF xmlns:rdf="{RDF}" xmlns:rdfs="{RDFS}" xmlns="{EX}">\n{body}\n</rdf:RDF>\n'
    )


def owl_xml(body, doctype=""):
    return (
        f'<?xml version="1.0"?>\n{doctype}\n<Ontology xmlns="{OWL}" xml:base="{EX}">\n'
        f'<Prefix name="" IRI="{EX}"/>\n{body}\n</Ontology>\n'
    )


def functional(body):
    return f"Prefix(:=<{EX}>)\nOntology(<{EX}o>\n{body}\n)\n"


_TRIPLES = [
    f"<{EX}Bar> <{RDFS}subClassOf> <{EX}Place>",
    f"<{EX}café> <{RDF}type> <{EX}Bar>",
    f'<{EX}café> <{EX}name> "Zoë"',
]
SAMPLES = {
    "dlhr": 'Bar <= Place\nBar(café)\nname(café, "Zoë")\n',
    "nt": "".join(f"{triple} .\n" for triple in _TRIPLES),
    "nq": "".join(f"{triple} <{EX}g{n}> .\n" for n, triple in enumerate(_TRIPLES)),
    "ttl": TURTLE + ':Bar rdfs:subClassOf :Place .\n:café a :Bar ;\n  :name "Zoë" .\n',
    "trig": TURTLE + ':Bar rdfs:subClassOf :Place .\n:g {\n:café a :Bar ; :name "Zoë" }\n',
    "rdf": rdf_xml(
        '<rdfs:Class rdf:about="&e;Bar"><rdfs:subClassOf rdf:resource="&e;Place"/></rdfs:Class>\n'
        '<Bar rdf:about="&e;café"><name>Zoë</name></Bar>',
        f"<!DOCTYPE rdf:RDF [<!ENTITY e '{EX}'>]>",
    ),
    "owx": owl_xml(
        '<SubClassOf><Class IRI="Bar"/><Class abbreviatedIRI=":Place"/></SubClassOf>\n'
        '<ClassAssertion><Class IRI="&e;Bar"/><NamedIndividual IRI="café"/></ClassAssertion>\n'
        '<DataPropertyAssertion><DataProperty IRI="name"/><NamedIndividual IRI="café"/>\n'
        "<Literal>Zoë</Literal></DataPropertyAssertion>",
        f"<!DOCTYPE Ontology [<!ENTITY e '{EX}'>]>",
    ),
    "ofn": functional(
        "SubClassOf(:Bar :Place)  # a comment\nClassAssertion(:Bar :café)\n"
        'DataPropertyAssertion(:name :café "Zoë"^^xsd:string)'
    ),
    "jsonld": json.dumps(
        {
            "@context": {"@vocab": EX, "@base": EX},
            "@graph": [
                {"@id": "Bar", RDFS + "subClassOf": {"@id": "Place"}},
                {"@id": "café", "@type": "Bar", "name": "Zoë"},
            ],
        },
        ensure_ascii=False,
        indent=1,
    ),
}

EVERY_CONSTRUCT = functional("""\
Annotation(Annotation(:note "inner") :note "outer"@en)
Declaration(Class(:A)) Declaration(ObjectProperty(:r)) Declaration(DataProperty(:d))
Declaration(Datatype(:T)) Declaration(AnnotationProperty(:note)) Declaration(NamedIndividual(:a))
SubClassOf(Annotation(:note :a) :A ObjectIntersectionOf(:B ObjectComplementOf(:C)))
SubClassOf(ObjectUnionOf(:B :C) ObjectSomeValuesFrom(ObjectInverseOf(:r) owl:Thing))
SubClassOf(:A ObjectAllValuesFrom(:r ObjectOneOf(:a :b)))
SubClassOf(ObjectHasValue(:r :a) ObjectHasSelf(:r))
SubClassOf(ObjectMinCardinality(1 :r :B) ObjectMaxCardinality(2 :r :C))
SubClassOf(ObjectExactCardinality(3 :r :B) DataExactCardinality(3 :d xsd:int))
SubClassOf(DataMinCardinality(1 :d xsd:integer) DataMaxCardinality(2 :d xsd:int))
SubClassOf(DataSomeValuesFrom(:d xsd:integer) DataHasValue(:d "x"))
SubClassOf(:D DataAllValuesFrom(:d DataUnionOf(DataOneOf("x") DataComplementOf(xsd:string))))
EquivalentClasses(:E :F) DisjointClasses(:A :E :G) DisjointUnion(:H :I :J)
SubObjectPropertyOf(:r :s) SubObjectPropertyOf(ObjectPropertyChain(:r ObjectInverseOf(:s)) :t)
EquivalentObjectProperties(:t :u) DisjointObjectProperties(:r :t) InverseObjectProperties(:r :v)
ObjectPropertyDomain(:r :A) ObjectPropertyRange(:r :B)
FunctionalObjectProperty(:w) InverseFunctionalObjectProperty(:w) ReflexiveObjectProperty(:p)
IrreflexiveObjectProperty(:r) SymmetricObjectProperty(:p) AsymmetricObjectProperty(:r)
TransitiveObjectProperty(:p)
SubDataPropertyOf(:d :e) EquivalentDataProperties(:e :f) DisjointDataProperties(:d :g)
DataPropertyDomain(:d :A) DataPropertyRange(:d DataIntersectionOf(xsd:integer xsd:decimal))
FunctionalDataProperty(:h) HasKey(:A (:r) (:d))
DatatypeDefinition(:T DatatypeRestriction(xsd:integer xsd:minInclusive "1"^^xsd:integer))
SameIndividual(:a :b) DifferentIndividuals(:a :c :e)
ClassAssertion(:K _:x) ObjectPropertyAssertion(:k :a _:x) DataPropertyAssertion(:l :a "\\"é"@fr)
NegativeObjectPropertyAssertion(:r :a :c) NegativeDataPropertyAssertion(:d :a "x")
AnnotationAssertion(:note :A "n") SubAnnotationPropertyOf(:note rdfs:comment)
AnnotationPropertyDomain(:note :A) AnnotationPropertyRange(:note :A)""")
