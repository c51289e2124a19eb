% The relaxing rules that read the data.
%
% Input   queries.lp, patterns.lp, data.lp
% Output  move/5 and replacement/6 for GA1, GA3 and GD1-GD5

#defined atom/2.  #defined branch/6.  #defined entails/1.  #defined concept_name/1.
#defined included/3.  #defined included_role/3.  #defined scope/3.  #defined scope/4.
#defined edge/5.

rule((ga1; ga3; gd1; gd2; gd3; gd4; gd5), relax, data).

% GA1  x = a becomes A(x), if A(a) is entailed.
move(Query, ga1, concept(A, I), equal(X, I), concept(A, X)) :-
    atom(Query, equal(X, I)), entails(concept(A, I)).

% GA3  x = a becomes r(x, y), y = b, if r(a, b) is entailed. The role may be an inverse.
move(Query, ga3, role(P, I, J), equal(X, I), (role(P, X, new(y)), equal(new(y), J))) :-
    atom(Query, equal(X, I)), entails(role(P, I, J)).
move(Query, ga3, role(P, J, I), equal(X, I), (role(P, new(y), X), equal(new(y), J))) :-
    atom(Query, equal(X, I)), entails(role(P, J, I)).

% GD1  A(x) becomes B(x), if every A is a B.
replacement(Query, gd1, included(A, B), concept(A, X), B, at(X)) :-
    atom(Query, concept(A, X)), scope(Query, X, Scope), included(A, B, Scope), concept_name(B).

% GD2  A(x) becomes r(x, z), B(z), if every A has an r that is a B.
replacement(Query, gd2, included(A, some(R, B)), concept(A, X), some(R, B), at(X)) :-
    atom(Query, concept(A, X)), scope(Query, X, Scope), included(A, some(R, B), Scope).

% GD3  r(x, y), B(y) becomes A(x), if everything with an r that is a B is an A, and y occurs
%      nowhere else.
replacement(Query, gd3, included(some(R, B), A), Atoms, A, at(X)) :-
    branch(Query, R, X, Y, concept(B, Y), Atoms), scope(Query, X, Scope),
    included(some(R, B), A, Scope), concept_name(A).

% GD4  r(x, y) becomes s(x, y), if every r is an s.
replacement(Query, gd4, included_role(R, S), Edge, S, between(X, Y)) :-
    edge(Query, R, X, Y, Edge), scope(Query, X, Y, Scope), included_role(R, S, Scope).

% GD5  p(x, y), B(y) becomes r(x, y), A(y), if everything with a p that is a B has an r that is
%      an A, and y occurs nowhere else.
replacement(Query, gd5, included(some(P, B), some(R, A)), Atoms, some(R, A), at(X)) :-
    branch(Query, P, X, Y, concept(B, Y), Atoms), scope(Query, X, Scope),
    included(some(P, B), some(R, A), Scope).
