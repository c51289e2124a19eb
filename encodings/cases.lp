% Reasoning by cases: one answer set for each way to make the choices that the axioms leave open.
%
% Existentials make fillers up to `reach` steps from the constants. With copies = 0 the deepest
% ones get no more, so each model of the knowledge base contains an image of some answer set, and
% what holds in all answer sets is certain. With copies > 0 they choose among shared fillers, so
% each answer set is a finite model, and what fails in one is not certain.
%
% This file makes the fillers and decides equality. dlhr adds the facts, a rule for each axiom, and
% rules that copy each predicate along passes/2.
%
% Input   constant(X), individual(X), loose(X): X may be another individual, unless different(X, Y)
%         least(Existential, N), most(Limit, N)
%         applies(X, Existential), serves(X, Existential, Y), counted(X, Limit, Y), same(X, Y)
%         served(X, Existential), if that is known in every case
% Output  link(X, Existential, Y), passes(X, Y), last(X, Existential)
%         X and Y are constants, or filler(Steps, Parent, Existential, Number)

#defined constant/1.  #defined individual/1.  #defined loose/1.  #defined different/2.
#defined least/2.  #defined most/2.  #defined applies/2.  #defined serves/3.  #defined counted/3.

% dlhr sets these constants for each run. The file is of no use without the rules that dlhr adds.
#const reach = 1.
#const copies = 0.
% With sure = 1 nothing is chosen or made, and grounding alone shows what the facts settle.
#const sure = 0.

% --- Existentials ---

needs(X, E, 0) :- applies(X, E), constant(X), not served(X, E), sure = 0.
needs(X, E, Steps) :- applies(X, E), X = filler(Steps, _, _, _).

link(X, E, filler(Steps + 1, X, E, 1..N)) :- needs(X, E, Steps), Steps < reach, least(E, N).
differ(filler(Steps + 1, X, E, I), filler(Steps + 1, X, E, I + 1..N)) :-
    needs(X, E, Steps), Steps < reach, least(E, N), I = 1..N - 1.

last(X, E) :- needs(X, E, Steps), Steps >= reach, copies > 0.
{ link(X, E, filler(reach + 1, shared, E, 1..N + copies - 1)) } :- last(X, E), least(E, N).
:- last(X, E), least(E, N), not merged(X), #count { Y : serves(X, E, Y), not merged(Y) } < N.

last(X, E) :- sure = 1, applies(X, E).
served(X, E) :- sure = 1, serves(X, E, _), least(E, 1).

% --- Equality ---
% Of two equal objects the later is merged into the earlier, which gets all that holds of it.

equal(Y, Z) :- most(Limit, 1), counted(X, Limit, Y), counted(X, Limit, Z), Y < Z.
{ equal(Y, Z) } :-
    most(Limit, N), N > 1, counted(X, Limit, Y), counted(X, Limit, Z), Y < Z, sure = 0.
:- most(Limit, N), N > 1, counted(X, Limit, _),
   #count { Y : counted(X, Limit, Y), not merged(Y) } > N.

same(Y, Z) :- into(X, Y), into(X, Z), Y < Z.
same(X, Z) :- into(X, Y), into(Y, Z), constant(X).
equal(X, Y) :- same(X, Y), X < Y.
equal(Y, X) :- same(X, Y), Y < X.

into(Z, Y) :- equal(Y, Z), not constant(Z).
into(Z, Y) :- equal(Y, Z), loose(Y), individual(Z), not different(Y, Z).
into(Z, Y) :- equal(Y, Z), individual(Y), loose(Z), not different(Y, Z).
:- equal(Y, Z), not into(Z, Y).
merged(X) :- into(X, _).

% A query may name either of two constants, so those pass their facts both ways.
passes(X, Y) :- into(X, Y).
passes(Y, X) :- into(X, Y), constant(X).

differ(Y, X) :- differ(X, Y).
differ(Y, Z) :- passes(X, Y), differ(X, Z).
:- differ(X, X).
