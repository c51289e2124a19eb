% What the rules that read the data have in common.
%
% Input   queries.lp
%         entails(Fact)                    an entailed fact about constants
%         included(C, D, Scope)            every C is a D; each is a name or some(Role, Name)
%         included_role(R, P, Scope)       every R is a P; only R may be an inverse
%             Scope is `named` if that holds of the constants, and `all` if of anonymous objects too
% Output  scope/3, scope/4, free/2, relates/4

#defined atom/2.  #defined variable/2.  #defined named/2.  #defined edge/5.  #defined entails/1.

% A dependency between certain answers says nothing of anonymous objects, so one that a variable
% relies on must hold of whatever the variable can match.
scope(Query, X, named) :- named(Query, X).
scope(Query, X, all) :- variable(Query, X), not named(Query, X).
scope(Query, X, Y, named) :- edge(Query, _, X, Y, _), named(Query, X), named(Query, Y).
scope(Query, X, Y, all) :- edge(Query, _, X, Y, _), scope(Query, X, all; Query, Y, all).

free(Query, X) :- variable(Query, X), not atom(Query, equal(X, _)).

relates(P, I, J, role(P, I, J)) :- entails(role(P, I, J)).
relates(inv(P), J, I, role(P, I, J)) :- entails(role(P, I, J)).
