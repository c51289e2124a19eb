% Reads the parameters of plan.lp, and says which of them it does not understand.
%
% Input   the constants depth, direction and rules; rule/3; the query with the number 0
% Output  horizon(Depth), heading(Direction), enabled(Rule)
%         error(Message), and known_rule(Name, Direction, Source) if the fault is in the rules

#defined rule/3.  #defined atom/2.

#const depth = 1.
#const direction = both.
#const rules = all.

% --- depth ---

horizon(depth) :- 0 <= depth <= 1000.

error("depth must be a whole number from 0 to 1000") :- not horizon(_).

% --- direction ---

% clingo reads roll-up as a subtraction, which has a value only if both words are numbers.
#const roll = 7000.  #const up = 11.  #const drill = 9000.  #const down = 13.

way(relax, (relax; "relax"; both; "both")).
way(restrain, (restrain; "restrain"; both; "both")).
way(roll_up, (roll_up; roll-up; rollup; "roll_up"; "roll-up"; "rollup")).
way(drill_down, (drill_down; drill-down; drilldown; "drill_down"; "drill-down"; "drilldown")).
heading(Direction) :- way(Direction, direction).

error("direction must be relax, restrain, both, roll-up or drill-down") :- not heading(_).

% --- rules ---

listed(rules).
listed(A) :- listed((A,)).
listed(A; B) :- listed((A, B)).
listed(A; B; C) :- listed((A, B, C)).
listed(A; B; C; D) :- listed((A, B, C, D)).
listed(A; B; C; D; E) :- listed((A, B, C, D, E)).
listed(A; B; C; D; E; F) :- listed((A, B, C, D, E, F)).
listed(A; B; C; D; E; F; G) :- listed((A, B, C, D, E, F, G)).
listed(A; B; C; D; E; F; G; H) :- listed((A, B, C, D, E, F, G, H)).
tuple(Tuple) :- listed(Tuple), Tuple = (
    (_,); (_, _); (_, _, _); (_, _, _, _); (_, _, _, _, _); (_, _, _, _, _, _);
    (_, _, _, _, _, _, _); (_, _, _, _, _, _, _, _)).

asked(Name) :- listed(Text), quoted(Name, Text).
asked(Name) :- listed(Name), not quoted(_, Name), not tuple(Name).

covers((Rule; Source), Rule, Direction) :- rule(Rule, Direction, Source).
covers(all, Rule, Direction) :- rule(Rule, Direction, Source), Source != practical.
enabled(Rule) :- asked(Name), covers(Name, Rule, Direction), heading(Direction).

fits(Name) :- asked(Name), covers(Name, _, Direction), heading(Direction).
unfit :- asked(Name), not fits(Name), heading(_).
unfit :- not asked(_).

error("rules must be all, a source or a known_rule of this direction, or up to 8 of these, as in (g1,g2)") :-
    unfit.
known_rule(Rule, Direction, Source) :- rule(Rule, Direction, Source), heading(Direction), unfit.

% The names as dlhr prints them. clingo cannot turn a string into a name.
quoted(all, "all";  ontology, "ontology";  data, "data";  practical, "practical").
quoted(r1, ("R1"; "r1");  g1, ("G1"; "g1");  g2, ("G2"; "g2");  g3, ("G3"; "g3")).
quoted(g4, ("G4"; "g4");  g5, ("G5"; "g5");  g6, ("G6"; "g6")).
quoted(b1, ("B1"; "b1");  s1, ("S1"; "s1");  s2, ("S2"; "s2");  s3, ("S3"; "s3")).
quoted(s4, ("S4"; "s4");  s5, ("S5"; "s5");  s6, ("S6"; "s6")).
quoted(ga1, ("GA1"; "ga1");  ga3, ("GA3"; "ga3");  gd1, ("GD1"; "gd1");  gd2, ("GD2"; "gd2")).
quoted(gd3, ("GD3"; "gd3");  gd4, ("GD4"; "gd4");  gd5, ("GD5"; "gd5")).
quoted(sa1, ("SA1"; "sa1");  sa2, ("SA2"; "sa2");  sa3, ("SA3"; "sa3");  sd1, ("SD1"; "sd1")).
quoted(sd2, ("SD2"; "sd2");  sd3, ("SD3"; "sd3");  sd4, ("SD4"; "sd4");  sd5, ("SD5"; "sd5")).
quoted(dimensions, "dimensions").
quoted(up_a_level, ("up a level"; "up_a_level");  down_a_level, ("down a level"; "down_a_level")).
quoted(up_a_member, ("up a member"; "up_a_member");  down_a_member, ("down a member"; "down_a_member")).
quoted(drop, "drop";  any_class, ("any class"; "any_class");  facet, "facet";  level, "level").
quoted(bound, "bound";  spelling, "spelling";  swap, "swap").

% --- Errors ---

has_query :- atom(0, Atom).
error("there is no query: add the file that dlhr compile --facts -q QUERY writes") :- not has_query.

#show error/1.
#show known_rule/3.

% clingo reports a weight that is no number on stderr, where neither -q nor a pipe hides it.
:- #sum { Message : error(Message) } > 0.
