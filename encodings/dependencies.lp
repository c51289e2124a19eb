% The assertions and dependencies that hold in a knowledge base, derived from its model.
%
% Input   model.lp
%         opaque(Name, Arity)   a predicate that queries cannot use, or on which E is not exact
% Output  entails/1, included/3, included_role/3, as data.lp describes them

#defined concept/2.  #defined role/3.  #defined link/3.  #defined constant/1.  #defined opaque/2.
#defined is/2.  #defined related/3.

% --- The objects that a variable can match ---

% A filler adds no match if a constant could take its place.
served(X, some(R, top)) :- link(some(R, top), X, _), related(R, X, Y), constant(Y).
served(X, some(R, C)) :- link(some(R, C), X, _), related(R, X, Y), constant(Y), is(C, Y).

object(X, named) :- constant(X).
object(X, all) :- constant(X).
object(Y, all) :- object(X, all), link(Generator, X, Y), not served(X, Generator).

member(A, X) :- concept(A, X), object(X, all), not opaque(A, 1).
tie(P, X, Y; inv(P), Y, X) :- role(P, X, Y), object(X, all), object(Y, all), not opaque(P, 2).

entails(concept(A, X)) :- member(A, X), constant(X).
entails(role(P, X, Y)) :- tie(P, X, Y), role(P, X, Y), constant(X), constant(Y).

% --- Dependencies ---

% A shared filler stands for many objects, and each has only one of its parents.
doubtful(shared(Generator), Parent) :- link(Generator, Parent, shared(Generator)).

may_have(A, X) :- member(A, X).
may_have(some(R, A), X) :- tie(R, X, Y), member(A, Y).
has(A, X) :- member(A, X).
has(some(R, A), X) :- tie(R, X, Y), member(A, Y), not doubtful(X, Y).

% Whatever all members have, the first one has.
occurs(C, Scope) :- may_have(C, X), object(X, Scope).
first(C, Scope, X) :- occurs(C, Scope), X = #min { Z : may_have(C, Z), object(Z, Scope) }.
lacks(C, D, Scope) :- first(C, Scope, X), has(D, X), may_have(C, Y), object(Y, Scope), not has(D, Y).
included(C, D, Scope) :- first(C, Scope, X), has(D, X), C != D, not lacks(C, D, Scope).

pair(R, X, Y, Scope) :- tie(R, X, Y), object(X, Scope), object(Y, Scope).
sure(P, X, Y) :- role(P, X, Y), tie(P, X, Y), not doubtful(X, Y).
sure(P, X, Y) :- role(P, X, Y), tie(P, X, Y), not doubtful(Y, X).

overlaps(R, P, Scope) :- pair(R, X, Y, Scope), sure(P, X, Y), R != P.
exceeds(R, P, Scope) :- overlaps(R, P, Scope), pair(R, X, Y, Scope), not sure(P, X, Y).
included_role(R, P, Scope) :- overlaps(R, P, Scope), not exceeds(R, P, Scope).
