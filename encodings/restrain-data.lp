% The restraining rules that read the data.
%
% Input   queries.lp, patterns.lp, data.lp
% Output  move/5 and replacement/6 for SA1-SA3 and SD1-SD5

#defined atom/2.  #defined edge/5.  #defined branch/6.  #defined entails/1.  #defined concept_name/1.
#defined included/3.  #defined included_role/3.  #defined scope/3.  #defined scope/4.
#defined relates/4.  #defined free/2.

rule((sa1; sa2; sa3; sd1; sd2; sd3; sd4; sd5), restrain, data).

% SA1  x = a is added, if the query has A(x) and A(a) is entailed.
move(Query, sa1, concept(A, I), (), equal(X, I)) :-
    atom(Query, concept(A, X)), free(Query, X), entails(concept(A, I)).

% SA2  x = a or y = b is added, if the query has r(x, y) and r(a, b) is entailed.
witness(R, I, Fact) :- relates(R, I, _, _), Fact = #min { Other : relates(R, I, _, Other) }.
move(Query, sa2, Fact, (), equal(X, I)) :-
    edge(Query, R, X, _, _), free(Query, X), witness(R, I, Fact).

% SA3  r(x, y), y = b becomes x = a, if r(a, b) is entailed and y occurs nowhere else.
move(Query, sa3, Fact, Atoms, equal(X, I)) :-
    branch(Query, R, X, Y, equal(Y, J), Atoms), relates(R, I, J, Fact).

% SD1  B(x) becomes A(x), if every A is a B.
replacement(Query, sd1, included(A, B), concept(B, X), A, at(X)) :-
    atom(Query, concept(B, X)), scope(Query, X, Scope), included(A, B, Scope), concept_name(A).

% SD2  r(x, y), B(y) becomes A(x), if every A has an r that is a B, and y occurs nowhere else.
replacement(Query, sd2, included(A, some(R, B)), Atoms, A, at(X)) :-
    branch(Query, R, X, Y, concept(B, Y), Atoms), scope(Query, X, Scope),
    included(A, some(R, B), Scope), concept_name(A).

% SD3  A(x) becomes r(x, z), B(z), if everything with an r that is a B is an A.
replacement(Query, sd3, included(some(R, B), A), concept(A, X), some(R, B), at(X)) :-
    atom(Query, concept(A, X)), scope(Query, X, Scope), included(some(R, B), A, Scope).

% SD4  s(x, y) becomes r(x, y), if every r is an s.
replacement(Query, sd4, included_role(R, S), role(S, X, Y), R, between(X, Y)) :-
    atom(Query, role(S, X, Y)), scope(Query, X, Y, Scope), included_role(R, S, Scope).

% SD5  r(x, y), A(y) becomes p(x, y), B(y), if everything with a p that is a B has an r that is
%      an A, and y occurs nowhere else.
replacement(Query, sd5, included(some(P, B), some(R, A)), Atoms, some(P, B), at(X)) :-
    branch(Query, R, X, Y, concept(A, Y), Atoms), scope(Query, X, Scope),
    included(some(P, B), some(R, A), Scope).
