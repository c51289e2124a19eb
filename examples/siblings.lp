% An extra rule: A(x) becomes B(x), if A and B have a parent in common.
%   dlhr space events.dlhr -q 'q(x) <- Concert(x)' --extra siblings.lp --rules sibling

rule(sibling, relax, ontology).

move(Query, sibling, subconcept(B, Parent), concept(A, X), concept(B, X)) :-
    atom(Query, concept(A, X)), subconcept(A, Parent), subconcept(B, Parent),
    concept_name(B), A != B.
