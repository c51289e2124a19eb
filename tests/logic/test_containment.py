"""The search for long queries, against the plain one."""

from random import Random

from dlhr.logic.containment import Packed, core, maps_into
from dlhr.logic.long_queries import LongQuery


def random_query(random, arity, size):
    terms = [*range(random.randint(1, 7)), *random.sample([-1, -2], random.randint(0, 2))]
    labels = random.choices([0, 0, 1, 2], k=size)
    atoms = [(label, *random.choices(terms, k=1 if label == 2 else 2)) for label in labels]
    return Packed(tuple(random.choices(terms, k=arity)), tuple(dict.fromkeys(atoms)))


def test_both_searches_agree():
    random, found = Random(0), 0
    for _ in range(5000):
        arity = random.randint(0, 2)
        general = random_query(random, arity, random.randint(1, 5))
        specific = random_query(random, arity, random.randint(1, 9))
        expected = maps_into(general, specific)
        assert LongQuery(*general).maps_into(LongQuery(*specific)) == expected, (general, specific)
        found += expected
    assert 500 < found < 4500


def test_a_long_path_loses_only_its_shorter_twin():
    path = tuple((0, n, n + 1) for n in range(30))
    twin = ((0, 0, 101), *((0, n, n + 1) for n in range(101, 110)))
    assert core(Packed((0,), twin + path)) == Packed((0,), path)
