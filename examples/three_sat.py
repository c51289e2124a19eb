"""The reduction behind coNP-hardness: a formula is satisfiable iff its knowledge base is not.

The model is a binary tree of truth assignments. Non-recursive chains carry each satisfied clause
down the branches, and then collect the clauses one by one.

Run `python three_sat.py "1 2 -3" "-1 2" "-2 3"`, with a clause in each argument.
"""

import sys

import dlhr


def knowledge_base(clauses):
    variables = max(abs(literal) for clause in clauses for literal in clause)
    lines = ["Level1(root)"]
    for variable in range(1, variables + 1):
        lines.append(f"disj(true{variable}, false{variable})")
        for value in (f"true{variable}", f"false{variable}"):
            lines.append(f"Level{variable} <= exists {value}")
            lines.append(f"exists {value}- <= Level{variable + 1}")
            lines.append(f"{value} <= choice")
    for number, clause in enumerate(clauses):
        for literal in clause:
            lines.append(f"{'true' if literal > 0 else 'false'}{abs(literal)} <= clause{number}_0")
        for step in range(variables):
            # Step 0 must count too, or the last variable could satisfy no clause.
            lines.append(f"clause{number}_{step} <= met{number}_0")
            lines.append(f"clause{number}_{step} o choice <= clause{number}_{step + 1}")
        lines.append(f"exists met{number}_{number}- <= exists tick{number}")
        lines += (
            f"met{number}_{done} o tick{done} <= met{number}_{done + 1}" for done in range(number)
        )
    lines.append(f"exists tick{len(clauses) - 1} <= ⊥")
    return "\n".join(lines)


if __name__ == "__main__":
    formula = [list(map(int, clause.split())) for clause in sys.argv[1:]] or [[1, 2], [-1], [-2, 3]]
    check = dlhr.parse(knowledge_base(formula)).check()
    print(
        "unknown" if not check.complete else "unsatisfiable" if check.consistent else "satisfiable"
    )
