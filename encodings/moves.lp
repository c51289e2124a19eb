% Every move from each of the given queries, by the papers' rules. A practical rule joins in if
% enabled(Rule) and heading(relax) or heading(restrain) are given.
%
% Input   what `dlhr compile --facts -q QUERY` writes
% Output  move(Query, Rule, Reason, Deleted, Added)

#include "queries.lp".
#include "patterns.lp".
#include "restrain.lp".
#include "relax.lp".

#include "model.lp".
#include "dependencies.lp".
#include "data.lp".
#include "restrain-data.lp".
#include "relax-data.lp".
#include "dimensions.lp".

#include "conditions.lp".
#include "levels.lp".
#include "values.lp".

shows(moves) :- not shows(paths).
#show move(Query, Rule, Reason, Deleted, Added) :
    move(Query, Rule, Reason, Deleted, Added), shows(moves).
