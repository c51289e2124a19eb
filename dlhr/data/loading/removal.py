"""Takes facts out of what was read, however each side spells their names."""

import re
from dataclasses import replace

from dlhr.data.loading.contents import Contents
from dlhr.data.store.database import values
from dlhr.data.store.store_file import Raw
from dlhr.logic.terms import Individual
from dlhr.support.errors import InputError, Origin

_DECLARATION = re.compile(r"\s*(prefix\s|(concept|role) <[^=])")


def without_last_sources(contents: Contents, first: int) -> tuple[Raw, list[str]]:
    """Remove the facts of the sources from `first` on, from all sources. Also gives warnings."""
    raw, facts, database = contents.raw, contents.facts, contents.raw.database
    for source in raw.sources[first:]:
        if axioms := [line for line in source.lines if not _DECLARATION.match(line[1])]:
            raise InputError("only facts can be removed", Origin(source.file, axioms[0][0]))
    names = [*contents.aliases, *contents.aliases.values()]
    numbers = {str(c): n for c, n in facts.dictionary.numbers(map(Individual, names)).items()}
    pair = {"old": "INTEGER", "new": "INTEGER"}
    aliases = values(pair, [(numbers[old], numbers[new]) for old, new in contents.aliases.items()])
    codes = values(pair, [(c, own[0]) for own in map(facts.codes, facts.predicates) for c in own])
    database.run(
        f"""CREATE VIEW meant AS
            SELECT t.rowid AS row, source, line,
                [coalesce(p.new, t.p), coalesce(s.new, t.s), coalesce(o.new, t.o, 0)] AS fact
            FROM triples t LEFT JOIN {codes} p ON p.old = t.p
            LEFT JOIN {aliases} s ON s.old = t.s LEFT JOIN {aliases} o ON o.old = t.o"""
    )
    absent = database.rows(
        f"""SELECT source, min(line), count(*) FROM meant
            WHERE source >= {first} AND fact NOT IN (SELECT fact FROM meant WHERE source < {first})
            GROUP BY source ORDER BY source"""
    )
    database.run(
        f"""DELETE FROM triples WHERE rowid IN (
            SELECT row FROM meant
            WHERE fact IN (SELECT fact FROM meant WHERE source >= {first}))""",
        """DELETE FROM terms
            WHERE id NOT IN (SELECT s FROM triples UNION SELECT coalesce(o, s) FROM triples)""",
        "DROP VIEW meant; DROP TABLE IF EXISTS adjusted",
    )
    if raw.has_spellings:
        database.run("DELETE FROM spellings WHERE (p, s, o) NOT IN (SELECT (p, s, o) FROM triples)")
    warnings = [
        f"{Origin(raw.sources[source].file, line)}: this fact is not in the store"
        + (f"; {count:,} facts of this file are not" if count > 1 else "")
        for source, line, count in absent
    ]
    return replace(raw, sources=raw.sources[:first], derived=None), warnings
