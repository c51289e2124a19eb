% The model E: the individuals, a filler of their own for each existential that applies to them,
% and one shared filler for each existential that applies to a filler.
%
% Input   normal(Axiom), asserted(Fact), constant/1, individual/1, role_name/1, thing/1, values/1
%         (`dlhr compile --facts` writes them, and each SWRL rule as a rule)
% Output  concept(A, X), role(R, X, Y), link(Generator, X, Y)
%         X and Y are constants, filler(Constant, Generator) or shared(Generator)

#defined normal/1.  #defined asserted/1.  #defined constant/1.  #defined individual/1.
#defined thing/1.  #defined role_name/1.  #defined concept_name/1.  #defined values/1.

% --- Facts ---

is(A, X) :- asserted(concept(A, X)).
is(Thing, X) :- individual(X), thing(Thing).
related(P, X, Y) :- asserted(role(P, X, Y)).

% --- Roles ---

related(inv(P), Y, X) :- related(P, X, Y), role_name(P).
related(P, X, Y) :- related(inv(P), Y, X).
related(S, X, Y) :- normal(subrole(R, S)), related(R, X, Y).
related(T, X, Z) :- normal(chain(then(R, S), T)), related(R, X, Y), related(S, Y, Z).
related(S, X, Y) :- normal(narrowing(A, R, S)), is(A, X), related(R, X, Y).
related(R, X, X) :- normal(reflexive(R)), thing(Thing), is(Thing, X).
related(R, X, X) :- normal(reflexive(A, R)), is(A, X).
related(R, X, Y) :- normal(pointing(A, R, Nominal)), is(A, X), is(Nominal, Y), constant(Y).

% --- Concepts ---

condition(C) :- normal(subconcept(C, _)).
condition(C; D) :- condition(and(C, D)).
is(and(C, D), X) :- condition(and(C, D)), is(C, X), is(D, X).
is(some(R, top), X) :- condition(some(R, top)), related(R, X, _).
is(some(R, C), X) :- condition(some(R, C)), related(R, X, Y), is(C, Y).
is(self(R), X) :- condition(self(R)), related(R, X, X).
is(A, X) :- normal(subconcept(C, A)), is(C, X).

% --- Fillers ---

needs(X, some(R, C)) :- normal(existence(A, some(R, C))), is(A, X).
link(Generator, X, filler(X, Generator)) :- needs(X, Generator), constant(X).
link(Generator, X, shared(Generator)) :- needs(X, Generator), not constant(X).

related(R, X, Y) :- link(some(R, _), X, Y).
is(C, Y) :- link(some(_, C), _, Y), C != top.
is(Thing, Y) :- link(some(_, C), _, Y), not values(C), thing(Thing).

% --- The model ---

concept(A, X) :- is(A, X), concept_name(A).
role(P, X, Y) :- related(P, X, Y), role_name(P).

% A program that includes this one says what it shows instead.
#defined shows/1.
#show.
#show concept(A, X) : concept(A, X), not shows(_).
#show role(P, X, Y) : role(P, X, Y), not shows(_).
