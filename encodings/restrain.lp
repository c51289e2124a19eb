% The restraining rules that read the ontology: each applies an axiom from right to left.
%
% Input   queries.lp, patterns.lp, subconcept/2, subrole/2, chain/2
% Output  move/5 and replacement/6 for B1 and S1-S6

#defined variable/2.  #defined hidden/3.  #defined edge/5.  #defined piece/6.  #defined pattern/1.
#defined repeats/1.  #defined existential/1.  #defined turns/3.
#defined subconcept/2.  #defined chain/2.

rule((b1; s1; s2; s3; s4; s5; s6), restrain, ontology).

% B1  Two variables become one. An individual in a query is a variable with an equality.
move(Query, b1, merge(X, Y), (), merge(X, Y)) :- variable(Query, X), variable(Query, Y), X < Y.

% S1  B(x) becomes A(x), if A <= B.
replacement(Query, s1, subconcept(C, B), Atom, C, at(X)) :-
    piece(Query, B, X, Atom, _, _), subconcept(C, B), not existential(B), not existential(C).

% S2  r(x, y) becomes A(x), if A <= exists r and y occurs nowhere else.
%     If the existential is qualified, what it says of y may go too.
replacement(Query, s2, subconcept(C, D), Atoms, C, at(X)) :-
    piece(Query, D, X, Atoms, _, _), subconcept(C, D), existential(D), not repeats(Atoms).

%     B(y) becomes A(y), if A <= exists r.B and y occurs nowhere else.
filler(some(R, C), C) :- pattern(some(R, C)).
filler(some(R, C), Inner) :- pattern(some(R, C)), filler(C, Inner).
filler(and(C, D), Inner) :- pattern(and(C, D)), filler(C, Inner; D, Inner).
replacement(Query, s2, subconcept(C, D), Atoms, C, at(Y)) :-
    piece(Query, Inner, Y, Atoms, Count, _), hidden(Query, Y, Count),
    filler(D, Inner), subconcept(C, D), not repeats(Atoms).

% S3  A(x) becomes r(x, z), if exists r <= A.
replacement(Query, s3, subconcept(C, A), Atom, C, at(X)) :-
    piece(Query, A, X, Atom, _, _), subconcept(C, A), not existential(A), existential(C).

% S4  s(x, y) becomes r(x, y), if r <= s.
replacement(Query, s4, subrole(R, S), Edge, R, between(X, Y)) :-
    edge(Query, S, X, Y, Edge), turns(R, S, no).

% S5  s(x, y) becomes r(y, x), if r <= s-.
replacement(Query, s5, subrole(R, S), Edge, R, between(X, Y)) :-
    edge(Query, S, X, Y, Edge), turns(R, S, yes).

% S6  r(x, y) becomes t(x, z), s(z, y), if t o s <= r.
replacement(Query, s6, chain(Path, R), Edge, Path, between(X, Y)) :-
    edge(Query, R, X, Y, Edge), chain(Path, R).
