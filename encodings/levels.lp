% The practical rule `level`: one step to the nearest place in a hierarchy that changes the answers.
%
% Input   queries.lp, patterns.lp, dimensions.lp, enabled/1, heading/1
%         offer(Query, Step)   Step has the Way, upward or downward, and what it leaves and reaches:
%             class(Way, X, A, B)         the ontology has the one class below the other
%             property(Way, Edge, R)      likewise for the role of the edge and R
%             member(Way, Y, I, S, J)     S leads from the lower individual to the higher
%             tier(Way, Y, A, S, B)       S leads from every member of the lower level to the higher
% Output  move/5 and replacement/6 for level

#defined atom/2.  #defined entry/4.  #defined spelling/3.
#defined enabled/1.  #defined heading/1.  #defined offer/2.

rule(level, (relax; restrain), practical).

going(upward) :- enabled(level), heading(relax).
going(downward) :- enabled(level), heading(restrain).

% A(x) becomes B(x).
move(Query, level, Step, concept(A, X), concept(B, X)) :-
    offer(Query, Step), Step = class(Way, X, A, B), going(Way), atom(Query, concept(A, X)).

% p(x, y) becomes r(x, y).
replacement(Query, level, Step, role(P, X, Y), R, between(X, Y)) :-
    offer(Query, Step), Step = property(Way, role(P, X, Y), R), going(Way),
    atom(Query, role(P, X, Y)).

% Where the query enters a dimension, one level or member takes the place of another.
move(Query, level, Step, concept(A, Y), concept(B, Y)) :-
    offer(Query, Step), Step = tier(Way, Y, A, S, B), going(Way), entry(Query, S, Y, concept(A, Y)).
move(Query, level, Step, equal(Y, I), equal(Y, J)) :-
    offer(Query, Step), Step = member(Way, Y, I, S, J), going(Way), entry(Query, S, Y, equal(Y, I)).

% Elsewhere, y = a becomes s(y, z), z = b.
wanted(S, between(Y, new(z))) :- offer(_, member(upward, Y, _, S, _)), going(upward).
move(Query, level, Step, equal(Y, I), (Edge, equal(new(z), J))) :-
    offer(Query, Step), Step = member(upward, Y, I, S, J), going(upward), atom(Query, equal(Y, I)),
    not entry(Query, S, Y, equal(Y, I)), spelling(S, between(Y, new(z)), Edge).
