"""Random SPARQL over a random graph without axioms."""

from random import Random

NODES, LINKS, CLASSES = [f":{name}" for name in "abcde"], [":p", ":q"], [":C", ":D"]
VALUES = ["1", "2", "3", "5", '"one"', '"Two"', '"two"@en', '"één"']
VARIABLES = ["?x", "?y", "?z", "?w"]


def triples(seed):
    choice = Random(seed).choice
    found = [(choice(NODES), choice(LINKS), choice(NODES)) for _ in range(9)]
    found += [(choice(NODES), "a", choice(CLASSES)) for _ in range(5)]
    found += [(choice(NODES), ":v", choice(VALUES)) for _ in range(6)]
    found += [(node, ":n", choice(["-1", "2", "10"])) for node in NODES[1:]]
    return sorted(set(found))


class Queries:
    """They avoid what SPARQL leaves open, such as a LIMIT without a full order."""

    def __init__(self, seed):
        self._random = Random(seed)
        self._choice = self._random.choice
        self._made = 0

    def query(self, depth=2):
        pattern, distinct = self._group(depth), self._choice(["", "", "DISTINCT "])
        first, second = self._random.sample(VARIABLES[:3], 2)
        if self._chance(0.1):
            return self._about_numbers(pattern, first)
        if self._chance(0.3):
            total = self._choice(["COUNT(*)", f"COUNT({second})", f"COUNT(DISTINCT {second})"])
            total = self._choice([total, total, f"SUM(IF(BOUND({second}), 2, 1))"])
            if self._chance(0.3):
                return f"SELECT ({total} AS {self._new()}) {pattern}"
            having = " HAVING (COUNT(*) > 1)" * self._chance(0.2)
            return f"SELECT {first} ({total} AS {self._new()}) {pattern} GROUP BY {first}{having}"
        if self._chance(0.25):
            order = f"STR({first}) DESC(STR({second}))"
            if self._chance(0.5):
                # Engines differ in how they sort values of different kinds.
                pattern = f"{{ {pattern} {first} :p [] OPTIONAL {{ {first} :n ?number }} }}"
                second, key = "?number", self._choice(["?number", "DESC(?number)", "(0 - ?number)"])
                order = f"{key} DESC({first})"
            window = f"ORDER BY {order} LIMIT 3 OFFSET {self._choice('01')}"
            return f"SELECT {distinct}{first} {second} {pattern} {window}"
        return f"SELECT {distinct}{self._choice(['*', '*', first, f'{first} {second}'])} {pattern}"

    def _about_numbers(self, pattern, variable):
        function = self._choice(["SUM", "AVG", "MIN", "MAX"])
        total = f"({function}({self._choice(['', '', 'DISTINCT '])}?amount) AS {self._new()})"
        key = self._choice([variable, self._variable(), ""])
        grouping = f"GROUP BY {key}" * bool(key)
        return f"SELECT {key} {total} {{ {pattern} {variable} :n ?amount }} {grouping}"

    def _group(self, depth):
        more = (self._element(depth) for _ in range(self._choice([0, 1, 1, 2])))
        return f"{{ {' '.join([self._triple(), *more])} }}"

    def _element(self, depth):
        def group():
            return self._group(depth - 1)

        plain = [
            self._triple,
            lambda: f"FILTER({self._test()})",
            lambda: f"BIND({self._expression()} AS {self._new()})",
            self._values,
        ]
        nested = [
            lambda: f"OPTIONAL {group()}",
            lambda: f"OPTIONAL {group()}",
            lambda: f"MINUS {group()}",
            lambda: f"{group()} UNION {group()}",
            self._correlated,
            lambda: f"FILTER NOT EXISTS {{ {self._triple()} }}",
            lambda: f"{{ {self.query(depth - 1)} }}",
            group,
        ]
        return self._choice(plain + nested * bool(depth))()

    def _values(self):
        variable, cells = self._variable(), self._random.sample([*NODES, "1", "UNDEF"], 3)
        return f"VALUES {variable} {{ {' '.join(cells)} }}"

    def _correlated(self):
        keyword = self._choice(["EXISTS", "NOT EXISTS"])
        return f"FILTER {keyword} {{ {self._triple()} FILTER({self._test()}) }}"

    def _triple(self):
        subject = self._variable() if self._chance(0.85) else self._choice(NODES)
        target = self._choice([self._variable()] * 8 + [self._choice(NODES), "[]"])
        if self._chance(0.2):
            return f"{subject} a {self._choice([*CLASSES, self._variable()])} ."
        paths = [":p/:q", "^:p", ":p+", "(:p/:q)+", "!:p", "(:p|:q)+", self._variable()]
        link = self._choice(paths if self._chance(0.3) else [*LINKS, ":v", ":n"])
        return f"{subject} {link} {target} ."

    def _test(self):
        first, second = self._random.sample(VARIABLES[:3], 2)
        tests = [
            f"{first} != {second}",
            f"{first} = {second}",
            f"BOUND({first})",
            f"isIRI({first})",
        ]
        tests += [
            f"{first} > 1",
            f"{first} != :a",
            f"{first} IN (:a, :b, 2)",
            f'STR({first}) < "p"',
        ]
        tests += [
            f"{first} <= {second}",
            f'LANG({first}) = "en"',
            f'CONTAINS(LCASE(STR({first})), "t")',
            f'REGEX({first}, "^t", "i")',
        ]
        test = self._choice(tests)
        return self._choice([test, test, f"!({test})", f"{test} || {self._choice(tests)}"])

    def _expression(self):
        first, second = self._random.sample(VARIABLES[:3], 2)
        return self._choice(
            [f"{first} + 1", f"COALESCE({first}, {second})", f"STRLEN({first})", first, ":a"]
        )

    def _variable(self):
        return self._choice([*VARIABLES[:3] * 3, VARIABLES[3]])

    def _new(self):
        self._made += 1
        return f"?n{self._made}"

    def _chance(self, probability):
        return self._random.random() < probability
