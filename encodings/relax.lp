% The relaxing rules that read the ontology: each applies an axiom from left to right.
%
% Input   queries.lp, patterns.lp, subconcept/2, subrole/2, chain/2
% Output  move/5 and replacement/6 for R1 and G1-G6

#defined atom/2.  #defined answer/2.  #defined edge/5.  #defined piece/6.  #defined path/5.
#defined repeats/1.  #defined existential/1.  #defined turns/3.
#defined subconcept/2.  #defined chain/2.

rule((r1; g1; g2; g3; g4; g5; g6), relax, ontology).

% R1  x = a is dropped, or A(x) if x is not an answer variable.
move(Query, r1, drop(equal(X, Constant)), equal(X, Constant), ()) :-
    atom(Query, equal(X, Constant)).
move(Query, r1, drop(concept(A, X)), concept(A, X), ()) :-
    atom(Query, concept(A, X)), not answer(Query, X).

% G1  A(x) becomes B(x), if A <= B.
replacement(Query, g1, subconcept(C, B), Atoms, B, at(X)) :-
    piece(Query, C, X, Atoms, _, whole), subconcept(C, B), not existential(C), not existential(B).

% G2  A(x) becomes r(x, z), if A <= exists r.
replacement(Query, g2, subconcept(C, D), Atoms, D, at(X)) :-
    piece(Query, C, X, Atoms, _, whole), subconcept(C, D), not existential(C), existential(D).

% G3  r(x, y) becomes A(x), if exists r <= A and y occurs nowhere else.
replacement(Query, g3, subconcept(C, D), Atoms, D, at(X)) :-
    piece(Query, C, X, Atoms, _, whole), subconcept(C, D), existential(C), not repeats(Atoms).

% G4  r(x, y) becomes s(x, y), if r <= s.
replacement(Query, g4, subrole(R, S), Edge, S, between(X, Y)) :-
    edge(Query, R, X, Y, Edge), turns(R, S, no).

% G5  r(x, y) becomes s(y, x), if r <= s-.
replacement(Query, g5, subrole(R, S), Edge, S, between(X, Y)) :-
    edge(Query, R, X, Y, Edge), turns(R, S, yes).

% G6  t(x, y), s(y, z) becomes r(x, z), if t o s <= r and y occurs nowhere else.
replacement(Query, g6, chain(Path, R), Atoms, R, between(X, Z)) :-
    path(Query, Path, X, Z, Atoms), chain(Path, R), not repeats(Atoms).
