% The practical rules that change a value: bound, spelling and swap.
%
% Input   queries.lp, enabled/1, heading/1
%         offer(Query, Choice)   what the data suggests:
%             wider(X, Op, Old, New), narrower(X, Op, Old, New)   another bound for a comparison
%             around(X, Value, Low, High)                         a range with that value in it
%             cut(X, Op, Value), cut(X, P, Op, Value)             a bound on X, or on its P
%             alike(X, I, J)                                      the same text, spelt otherwise
%             retyped(X, Op, Old, New)                            a bound, in the data's datatype
%             sibling(X, I, J), sibling_class(X, A, B)
% Output  move/5 for bound, spelling and swap

#defined atom/2.  #defined variable/2.  #defined enabled/1.  #defined heading/1.  #defined offer/2.

rule(bound, (relax; restrain), practical).
rule((spelling; swap), relax, practical).

% --- bound ---

widening :- enabled(bound), heading(relax).
narrowing :- enabled(bound), heading(restrain).

% x > 600 becomes x > 300, or the other way round.
move(Query, bound, Choice, compare(X, Op, Old), compare(X, Op, New)) :-
    offer(Query, Choice), Choice = wider(X, Op, Old, New), atom(Query, compare(X, Op, Old)), widening.
move(Query, bound, Choice, compare(X, Op, Old), compare(X, Op, New)) :-
    offer(Query, Choice), Choice = narrower(X, Op, Old, New), atom(Query, compare(X, Op, Old)),
    narrowing.

% x = 36 becomes x >= 35, x <= 40.
move(Query, bound, Choice, equal(X, I), (compare(X, ">=", Low), compare(X, "<=", High))) :-
    offer(Query, Choice), Choice = around(X, I, Low, High), atom(Query, equal(X, I)), widening.

% x > 60 is added, or p(x, y), y > 60.
move(Query, bound, Choice, (), compare(X, Op, Value)) :-
    offer(Query, Choice), Choice = cut(X, Op, Value), variable(Query, X), narrowing.
move(Query, bound, Choice, (), (role(P, X, new(y)), compare(new(y), Op, Value))) :-
    offer(Query, Choice), Choice = cut(X, P, Op, Value), variable(Query, X), narrowing.

% --- spelling and swap, which can lose answers ---

move(Query, spelling, alike(X, I, J), equal(X, I), equal(X, J)) :-
    offer(Query, alike(X, I, J)), atom(Query, equal(X, I)), enabled(spelling).
move(Query, spelling, Choice, compare(X, Op, Old), compare(X, Op, New)) :-
    offer(Query, Choice), Choice = retyped(X, Op, Old, New), atom(Query, compare(X, Op, Old)),
    enabled(spelling).

move(Query, swap, sibling(X, I, J), equal(X, I), equal(X, J)) :-
    offer(Query, sibling(X, I, J)), atom(Query, equal(X, I)), enabled(swap).
move(Query, swap, sibling_class(X, A, B), concept(A, X), concept(B, X)) :-
    offer(Query, sibling_class(X, A, B)), atom(Query, concept(A, X)), enabled(swap).
