"""Two spellings of one xsd:float are one value, wherever values meet."""

import math
from json import dumps
from random import Random
from unittest.mock import patch

import numpy as np
import pytest
from support import rows

import dlhr
from dlhr.logic import floats
from dlhr.logic.datatypes import FLOAT, Literal, canonical

FACTS = """
d(a, "16777216"^^xsd:float)
d(a, "16777217"^^xsd:float)
d(b, "3.14159265358"^^xsd:float)
d(c, "3.1415927"^^xsd:float)
"""
QUERIES = {
    "q(x) <- d(x, y), d(b, y)": ["b", "c"],
    'q(x) <- d(x, "3.141592741"^^xsd:float)': ["b", "c"],
    "q(x) <- d(x, y), y >= 3.14159265358, y <= 3.14159265358": ["b", "c"],
    "q(x) <- d(x, y), y > 16777216": [],
    "q(x) <- d(x, y), y >= 16777217": ["a"],
}


def check(kb):
    assert kb.check().consistent
    assert {query: rows(kb.answer(query)) for query in QUERIES} == QUERIES
    assert len(kb.answer("q(y) <- d(x, y)")) == 2


def test_in_files():
    check(dlhr.parse("funct(d)" + FACTS))


def test_in_a_database(database):
    cells = [("a", 16777216.0), ("a", 16777217.0), ("b", 3.14159265358), ("c", 3.1415927)]
    database.create("t", {"id": "TEXT", "v": "DOUBLE PRECISION"}, cells)
    check(dlhr.parse('funct(d)\nmap t: d({id}, "{v}"^^xsd:float)', db=database.address))


def test_in_a_store_that_did_not_round_them(tmp_path):
    def unmarked(contents):
        return dumps({key: value for key, value in contents.items() if key != "rounds_floats"})

    with patch.object(floats, "read", float), patch("dlhr.data.store.store_file.json") as json:
        json.dumps = unmarked
        dlhr.parse(FACTS).save(tmp_path / "old.store")
    check(dlhr.load(tmp_path / "old.store"))


@pytest.mark.parametrize(
    ("text", "spelling"),
    [
        ("0.100000001", "0.1"),
        ("16777217.0000000001", "16777218.0"),
        ("1e39", "INF"),
        ("-1e-50", "-0.0"),
        ("+INF", "INF"),
    ],
)
def test_a_numeral_is_rounded_once(text, spelling):
    assert canonical(Literal(text, FLOAT)).lexical == spelling


def test_edges_agree_with_numpy():
    random = Random(0)
    doubles = [random.uniform(-1, 1) * 10.0 ** random.randint(-47, 40) for _ in range(500)]
    with np.errstate(over="ignore"):
        for double in [*doubles, 0.0, 1.0, 16777217.0, 3.4028235e38]:
            for direction in (-math.inf, math.inf):
                edge = floats.edge(double, direction)
                assert np.float32(edge) == np.float32(double)
                beyond = math.nextafter(edge, direction)
                assert edge == direction or np.float32(beyond) != np.float32(double)
