% Reformulation as planning: one answer set for each path of moves from a query.
%
% Input       what `dlhr compile --facts -q QUERY` writes; the query has the number 0
% Parameters  depth       the longest path
%             direction   relax, restrain, both, roll_up or drill_down
%             rules       ontology, data, all (both of those), practical, or the name of one rule
% Output      step(Number, Rule, Reason), and the last query as reached(Atom), reached(head(I, X))

#include "moves.lp".

#const depth = 1.
#const direction = both.
#const rules = all.

heading(direction).
heading(relax; restrain) :- direction = both.
enabled(Rule) :- rule(Rule, Direction, Source), heading(Direction), rules = (Source; Rule).
enabled(Rule) :- rule(Rule, Direction, Source), heading(Direction), rules = all, Source != practical.

% What the data suggests was measured on the first query. It is true of the data at any step.
offer(T, Offer) :- offer(0, Offer), T = 1..depth - 1.

% --- Steps ---

% The query after T steps has the number T.
{ take(T, Rule, Reason, Deleted, Added) : move(T, Rule, Reason, Deleted, Added), enabled(Rule) } 1 :-
    T = 0..depth - 1.
taken(T) :- take(T, _, _, _, _).
deletion(T, Deleted) :- take(T, _, _, Deleted, _).
addition(T, Added) :- take(T, _, _, _, Added).

deletion(T, (Left; Right)) :- deletion(T, (Left, Right)).
addition(T, (Left; Right)) :- addition(T, (Left, Right)).
deletion(T, Atom) :- take(T, _, _, Edge, prune(Y)), beyond(T, Edge, Y, V), mentions(T, Atom, V).

% --- Effects ---

stays(T, Atom) :- atom(T, Atom), taken(T), not deletion(T, Atom).
stays(T, Atom) :- addition(T, Atom).

image(T, Y, X) :- addition(T, merge(X, Y)).
image(T, X, X) :- variable(T, X), not addition(T, merge(_, X)).
image(T, new(K), new(T, K)) :- addition(T, concept(_, new(K)); T, equal(new(K), _)).
image(T, new(K), new(T, K)) :- addition(T, role(_, new(K), _); T, role(_, _, new(K))).

state(0, Atom) :- atom(0, Atom).
state(0, head(I, X)) :- head(0, I, X).
state(T + 1, concept(A, U)) :- stays(T, concept(A, X)), image(T, X, U).
state(T + 1, equal(U, C)) :- stays(T, equal(X, C)), image(T, X, U).
state(T + 1, role(P, U, V)) :- stays(T, role(P, X, Y)), image(T, X, U), image(T, Y, V).
state(T + 1, compare(U, Op, C)) :- stays(T, compare(X, Op, C)), image(T, X, U).
state(T + 1, contrast(U, Op, V)) :- stays(T, contrast(X, Op, Y)), image(T, X, U), image(T, Y, V).
state(T + 1, head(I, U)) :- head(T, I, X), taken(T), image(T, X, U).

atom(T, concept(A, X)) :- state(T, concept(A, X)), 0 < T < depth.
atom(T, role(P, X, Y)) :- state(T, role(P, X, Y)), 0 < T < depth.
atom(T, equal(X, C)) :- state(T, equal(X, C)), 0 < T < depth.
atom(T, compare(X, Op, C)) :- state(T, compare(X, Op, C)), 0 < T < depth.
atom(T, contrast(X, Op, Y)) :- state(T, contrast(X, Op, Y)), 0 < T < depth.
head(T, I, X) :- state(T, head(I, X)), 0 < T < depth.

% --- Only sensible queries ---

occurs(T, X) :- state(T, concept(_, X); T, equal(X, _); T, role(_, X, _); T, role(_, _, X)).
:- taken(T), not occurs(T + 1, _).
:- state(T, head(_, X)), not occurs(T, X).
:- state(T, compare(X, _, _); T, contrast(X, _, _); T, contrast(_, _, X)), not occurs(T, X).
:- state(T, equal(X, C)), state(T, equal(X, D)), C < D.

shows(paths).
#show step(T + 1, Rule, Reason) : take(T, Rule, Reason, _, _).
#show reached(Atom) : state(T, Atom), not taken(T).
