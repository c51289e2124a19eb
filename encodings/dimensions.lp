% Roll-up and drill-down along a dimension.
%
% Input   queries.lp, patterns.lp, data.lp, chain/2
%         below(S, A, B)   an order constraint along S has the level A below the level B
% Output  move/5 for each direction, by level and by member

#defined below/3.  #defined chain/2.  #defined inverse/2.  #defined branch/6.
#defined entails/1.  #defined relates/4.

rule((up_a_level; up_a_member), roll_up, dimensions).
rule((down_a_level; down_a_member), drill_down, dimensions).

level(S, (A; B)) :- below(S, A, B).

% R climbs the dimension along S: R o S <= R, or the same axiom read backwards.
climbs(R, S) :- chain(then(R, S), R).
climbs(R, S) :- chain(then(Down, Back), Back), inverse(R, Back), inverse(S, Down).

% The query enters the dimension through Y, which has this label and occurs nowhere else.
entry(Query, S, Y, Label) :- branch(Query, R, _, Y, Label, _), climbs(R, S).
member_entry(Query, S, Y, I) :- entry(Query, S, Y, equal(Y, I)), level(S, A), entails(concept(A, I)).

move(Query, up_a_level, below(S, A, B), concept(A, Y), concept(B, Y)) :-
    entry(Query, S, Y, concept(A, Y)), below(S, A, B).
move(Query, down_a_level, below(S, B, A), concept(A, Y), concept(B, Y)) :-
    entry(Query, S, Y, concept(A, Y)), below(S, B, A).
move(Query, up_a_member, Fact, equal(Y, I), equal(Y, J)) :-
    member_entry(Query, S, Y, I), relates(S, I, J, Fact).
move(Query, down_a_member, Fact, equal(Y, I), equal(Y, J)) :-
    member_entry(Query, S, Y, I), relates(S, J, I, Fact).
