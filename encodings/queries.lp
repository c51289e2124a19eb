% What the rules need to know about a query.
%
% Input   atom(Query, Atom)            Atom is concept(A, X), role(P, X, Y), equal(X, Constant),
%                                      compare(X, Op, Constant) or contrast(X, Op, Y)
%         head(Query, Position, X)
% Output  variable/2, named/2, hidden/3, edge/5, branch/6

#defined atom/2.
#defined head/3.

% --- Variables ---

mentions(Query, concept(A, X), X) :- atom(Query, concept(A, X)).
mentions(Query, role(P, X, Y), (X; Y)) :- atom(Query, role(P, X, Y)).
mentions(Query, equal(X, Constant), X) :- atom(Query, equal(X, Constant)).
mentions(Query, compare(X, Op, Constant), X) :- atom(Query, compare(X, Op, Constant)).
mentions(Query, contrast(X, Op, Y), (X; Y)) :- atom(Query, contrast(X, Op, Y)).

variable(Query, X) :- mentions(Query, _, X).
answer(Query, X) :- head(Query, _, X).

% X cannot match an anonymous object.
named(Query, X) :- answer(Query, X).
named(Query, X) :- atom(Query, equal(X, _); Query, compare(X, _, _)).
named(Query, X) :- atom(Query, contrast(X, _, _); Query, contrast(_, _, X)).

% X is not in the head, and occurs in exactly Count atoms.
hidden(Query, X, Count) :-
    variable(Query, X), not answer(Query, X), Count = #count { Atom : mentions(Query, Atom, X) }.

% --- Edges ---

% The atom says that R, a role name or its inverse, leads from X to Y.
edge(Query, P, X, Y, role(P, X, Y)) :- atom(Query, role(P, X, Y)).
edge(Query, inv(P), Y, X, role(P, X, Y)) :- atom(Query, role(P, X, Y)).

% The atoms are R(X, Y) and Label, and Y occurs nowhere else.
branch(Query, R, X, Y, Label, (Edge, Label)) :-
    hidden(Query, Y, 2), edge(Query, R, X, Y, Edge), X != Y,
    mentions(Query, Label, Y), Label != Edge.
