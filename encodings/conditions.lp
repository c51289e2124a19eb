% The practical rules that take a condition away or add one.
%
% Input   queries.lp, patterns.lp, enabled/1
%         offer(Query, splits(X, Feature))   some answers have the feature at X, and some do not
%             Feature is a concept, value(R, Constant) or itself(Constant)
% Output  move/5 and replacement/6 for drop, any_class and facet; beyond/4

#defined atom/2.  #defined answer/2.  #defined variable/2.  #defined edge/5.  #defined spelling/3.
#defined enabled/1.  #defined offer/2.

rule((drop; any_class), relax, practical).
rule(facet, restrain, practical).

% --- drop ---

% V is linked to Y, one end of the edge, by other edges.
beyond(Query, Edge, Y, Y) :- edge(Query, _, _, Y, Edge), enabled(drop).
beyond(Query, Edge, Y, V) :- beyond(Query, Edge, Y, U), edge(Query, _, U, V, Other), Other != Edge.

% What the query is about: its answer variables, or else its first variable.
later(Query, Y) :- variable(Query, X), variable(Query, Y), X < Y, enabled(drop).
subject(Query, X) :- answer(Query, X).
subject(Query, X) :- variable(Query, X), not answer(Query, _), not later(Query, X), enabled(drop).
needed(Query, Edge, Y) :- beyond(Query, Edge, Y, V), subject(Query, V).

% An edge on a cycle is dropped alone.
move(Query, drop, drop(Edge), Edge, ()) :- edge(Query, _, X, Y, Edge), beyond(Query, Edge, Y, X).

% Any other goes with all that lies beyond it, if no answer variable does.
move(Query, drop, drop(Edge), Edge, prune(Y)) :-
    edge(Query, _, X, Y, Edge), not beyond(Query, Edge, Y, X), not needed(Query, Edge, Y),
    enabled(drop).

% A comparison is dropped.
move(Query, drop, drop(Test), Test, ()) :- atom(Query, Test), Test = compare(_, _, _), enabled(drop).
move(Query, drop, drop(Test), Test, ()) :- atom(Query, Test), Test = contrast(_, _, _), enabled(drop).

% --- any_class ---

% A(x) is dropped for an answer variable, which R1 does not do.
move(Query, any_class, drop(concept(A, X)), concept(A, X), ()) :-
    atom(Query, concept(A, X)), answer(Query, X), enabled(any_class).

% --- facet ---

splits(Query, X, Feature) :- offer(Query, splits(X, Feature)), variable(Query, X), enabled(facet).

% A(x), r(x, y), or r(x, y), A(y) is added.
replacement(Query, facet, splits(X, C), (), C, at(X)) :- splits(Query, X, C).

% r(x, y), y = a is added.
wanted(R, between(X, new(y))) :- splits(_, X, value(R, _)).
move(Query, facet, splits(X, value(R, I)), (), (Edge, equal(new(y), I))) :-
    splits(Query, X, value(R, I)), spelling(R, between(X, new(y)), Edge).

% x = a is added, if x is not an answer variable.
move(Query, facet, splits(X, itself(I)), (), equal(X, I)) :-
    splits(Query, X, itself(I)), not answer(Query, X).
