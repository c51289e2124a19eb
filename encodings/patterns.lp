% Finds the sides of axioms in a query, and spells them out as atoms.
%
% Input   queries.lp, subconcept/2, subrole/2, chain/2, concept_name/1, role_name/1
%         replacement(Query, Rule, Reason, Deleted, Expression, Place)
%             Place is at(X) for a concept, and between(X, Y) for a role or a path
% Output  piece/6, path/5, repeats/1, existential/1, turns/3, inverse/2
%         move(Query, Rule, Reason, Deleted, Added)   for each replacement

#defined subconcept/2.  #defined subrole/2.  #defined chain/2.
#defined concept_name/1.  #defined role_name/1.
#defined atom/2.  #defined edge/5.  #defined hidden/3.  #defined replacement/6.

% --- The expressions in the axioms ---

pattern(C; D) :- subconcept(C, D).
pattern(C; D) :- pattern(and(C, D)).
pattern(C) :- pattern(some(_, C)).
pattern(Path) :- chain(Path, _).
pattern(Rest) :- pattern(then(_, Rest)).

existential(some(R, C)) :- pattern(some(R, C)).
existential(and(C, D)) :- pattern(and(C, D)), existential(C; D).

inverse(P, inv(P); inv(P), P) :- role_name(P).
direction(P, forward; inv(P), backward) :- role_name(P).
turns(R, S, no) :- subrole(R, S), direction(R, Way), direction(S, Way).
turns(R, S, yes) :- subrole(R, S), direction(R, Way), direction(S, Other), Way != Other.

% --- Matching ---

% piece(Query, C, X, Atoms, Count, Extent): the atoms say that X is a C, or a part of that.
% Count of them mention X, and their other variables occur nowhere else.
piece(Query, A, X, concept(A, X), 1, whole) :- atom(Query, concept(A, X)), pattern(A).

leaf(Query, R, X, Edge) :- hidden(Query, Y, 1), edge(Query, R, X, Y, Edge), X != Y.
piece(Query, some(R, top), X, Edge, 1, whole) :- leaf(Query, R, X, Edge), pattern(some(R, top)).
piece(Query, some(R, C), X, Edge, 1, part) :- leaf(Query, R, X, Edge), pattern(some(R, C)), C != top.
piece(Query, some(R, C), X, (Edge, Rest), 1, Extent) :-
    piece(Query, C, Y, Rest, Count, Extent), hidden(Query, Y, Count + 1),
    edge(Query, R, X, Y, Edge), pattern(some(R, C)), X != Y.

both(whole, whole, whole; whole, part, part; part, whole, part; part, part, part).
piece(Query, and(C, D), X, Atoms, Count, part) :-
    piece(Query, C, X, Atoms, Count, _), pattern(and(C, D)).
piece(Query, and(C, D), X, Atoms, Count, part) :-
    piece(Query, D, X, Atoms, Count, _), pattern(and(C, D)).
piece(Query, and(C, D), X, (Left, Right), Count + More, Extent) :-
    piece(Query, C, X, Left, Count, First), pattern(and(C, D)),
    piece(Query, D, X, Right, More, Second), both(First, Second, Extent).

% The atoms lead from X to Z along the path, through variables that occur nowhere else.
path(Query, R, X, Z, Edge) :- edge(Query, R, X, Z, Edge), pattern(R).
path(Query, then(R, Rest), X, Z, (Edge, Others)) :-
    path(Query, Rest, Y, Z, Others), hidden(Query, Y, 2), edge(Query, R, X, Y, Edge),
    pattern(then(R, Rest)), X != Y, Y != Z.

% A match that uses one atom twice has miscounted.
group((Left, Right)) :- piece(_, _, _, (Left, Right), _, _).
group((Left, Right)) :- path(_, _, _, _, (Left, Right)).
holds(Left, Left; Right, Right) :- group((Left, Right)).
holds((Left, Right), Atom) :- group((Left, Right)), holds(Left, Atom).
holds((Left, Right), Atom) :- group((Left, Right)), holds(Right, Atom).
repeats((Left, Right)) :- group((Left, Right)), holds(Left, Atom), holds(Right, Atom).
repeats((Left, Right)) :- group((Left, Right)), repeats(Left; Right).

% --- Spelling ---

wanted(Expression, Place) :- replacement(_, _, _, _, Expression, Place).
wanted(C, at(X); D, at(X)) :- wanted(and(C, D), at(X)).
wanted(R, between(X, Y); C, at(Y)) :- wanted(some(R, C), at(X)), Y = new((X, R, C)).
wanted(R, between(X, Y); Rest, between(Y, Z)) :-
    wanted(then(R, Rest), between(X, Z)), Y = new((X, Rest)).

spelling(A, at(X), concept(A, X)) :- wanted(A, at(X)), concept_name(A).
spelling(top, at(X), ()) :- wanted(top, at(X)).
spelling(P, between(X, Y), role(P, X, Y)) :- wanted(P, between(X, Y)), role_name(P).
spelling(inv(P), between(X, Y), role(P, Y, X)) :- wanted(inv(P), between(X, Y)).
spelling(and(C, D), at(X), (Left, Right)) :-
    wanted(and(C, D), at(X)), spelling(C, at(X), Left), spelling(D, at(X), Right).
spelling(some(R, C), at(X), (Edge, Rest)) :-
    wanted(some(R, C), at(X)), Y = new((X, R, C)),
    spelling(R, between(X, Y), Edge), spelling(C, at(Y), Rest).
spelling(then(R, Rest), between(X, Z), (Edge, Others)) :-
    wanted(then(R, Rest), between(X, Z)), Y = new((X, Rest)),
    spelling(R, between(X, Y), Edge), spelling(Rest, between(Y, Z), Others).

move(Query, Rule, Reason, Deleted, Added) :-
    replacement(Query, Rule, Reason, Deleted, Expression, Place), spelling(Expression, Place, Added).
