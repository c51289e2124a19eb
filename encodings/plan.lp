% Reformulation as planning: one answer set for each path of moves from a query.
%
%     dlhr compile KB --facts -q QUERY > facts.lp
%     clingo plan.lp facts.lp 0 -c depth=2 -c direction=relax -c 'rules=(g1,g2)'
%
% Input       those facts; the query has the number 0
% Parameters  depth       the longest path; 1 if not given
%             direction   relax, restrain, both (the default), roll-up or drill-down
%             rules       ontology, data, all (both of those, the default), practical, a rule, or a
%                         tuple of these. Write g1 or '"G1"': to clingo, a bare G1 is a variable
% Output      step(Number, Rule, Reason), and the last query as reached(Atom), reached(head(I, X));
%             or only error(Message), if a parameter is not understood

#include "moves.lp".
#include "parameters.lp".

% The query after T steps has the number T. These are the ones that may move on.
time(0..Depth - 1) :- horizon(Depth).

% What the data suggests was measured on the first query. It is true of the data at any step.
offer(T, Offer) :- offer(0, Offer), time(T).

% --- Steps ---

% First a rule is chosen and then one of its moves, which solves quicker than one large choice.
{ applied(T, Rule) : enabled(Rule) } 1 :- time(T).
1 { take(T, Rule, Reason, Deleted, Added) : move(T, Rule, Reason, Deleted, Added) } 1 :-
    applied(T, Rule).
taken(T) :- applied(T, _).
:- taken(0), error(_).

deletion(T, Deleted) :- take(T, _, _, Deleted, _).
deletion(T, (Left; Right)) :- deletion(T, (Left, Right)).
deletion(T, Atom) :- take(T, _, _, Edge, prune(Y)), beyond(T, Edge, Y, V), mentions(T, Atom, V).

part(T, Added, Added) :- take(T, _, _, _, Added).
part(T, Added, (Left; Right)) :- part(T, Added, (Left, Right)).
addition(T, Part) :- part(T, _, Part).

% --- Effects ---

stays(T, Atom) :- atom(T, Atom), taken(T), not deletion(T, Atom).
stays(T, Atom) :- addition(T, Atom).

image(T, Y, X) :- addition(T, merge(X, Y)).
image(T, X, X) :- variable(T, X), not addition(T, merge(_, X)).

% The fresh variables of a step are numbered from 0. If they kept their keys, each move would bring
% variables of its own, and the ground program would have rules for every pair of them.
fresh(T, Added, K) :-
    part(T, Added, (concept(_, new(K)); equal(new(K), _); role(_, new(K), _); role(_, _, new(K)))).
image(T, new(K), new(T, N)) :- fresh(T, Added, K), N = #count { J : fresh(T, Added, J), J < K }.

state(0, Atom) :- atom(0, Atom).
state(0, head(I, X)) :- head(0, I, X).
state(T + 1, concept(A, U)) :- stays(T, concept(A, X)), image(T, X, U).
state(T + 1, equal(U, C)) :- stays(T, equal(X, C)), image(T, X, U).
state(T + 1, role(P, U, V)) :- stays(T, role(P, X, Y)), image(T, X, U), image(T, Y, V).
state(T + 1, compare(U, Op, C)) :- stays(T, compare(X, Op, C)), image(T, X, U).
state(T + 1, contrast(U, Op, V)) :- stays(T, contrast(X, Op, Y)), image(T, X, U), image(T, Y, V).
state(T + 1, head(I, U)) :- head(T, I, X), taken(T), image(T, X, U).

atom(T, concept(A, X)) :- state(T, concept(A, X)), time(T).
atom(T, role(P, X, Y)) :- state(T, role(P, X, Y)), time(T).
atom(T, equal(X, C)) :- state(T, equal(X, C)), time(T).
atom(T, compare(X, Op, C)) :- state(T, compare(X, Op, C)), time(T).
atom(T, contrast(X, Op, Y)) :- state(T, contrast(X, Op, Y)), time(T).
head(T, I, X) :- state(T, head(I, X)), time(T).

% --- Only sensible queries ---

occurs(T, X) :- state(T, concept(_, X); T, equal(X, _); T, role(_, X, _); T, role(_, _, X)).
:- taken(T), not occurs(T + 1, _).
:- state(T, head(_, X)), not occurs(T, X).
:- state(T, compare(X, _, _); T, contrast(X, _, _); T, contrast(_, _, X)), not occurs(T, X).
:- state(T, equal(X, C)), state(T, equal(X, D)), C < D.

shows(paths).
#show step(T + 1, Rule, Reason) : take(T, Rule, Reason, _, _).
#show reached(Atom) : state(T, Atom), not taken(T), not error(_).
