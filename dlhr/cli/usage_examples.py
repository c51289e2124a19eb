"""The examples at the end of each `--help`. The tests run them all."""

from collections.abc import Sequence

import click

_EVENTS, _CLINIC, _BIKES = "examples/events.dlhr", "examples/clinic.dlhr", "examples/bikes.ttl"
_CONCERTS = "-q 'q(x) <- Concert(x), occursIn(x, Vienna)'"
_IN_VIENNA = "-q 'q(x) <- occursIn(x, y), y = Vienna'"
_ALL_BIKES = "-q 'q(x) <- Bike(x)'"
_PATIENTS = "--lower 'q(x) <- Patient(x)'"

#: For each command, the arguments of its examples. A later one may use what an earlier one wrote.
_ARGUMENTS = {
    "answer": [
        f"{_EVENTS} {_CONCERTS}",
        f"{_BIKES} -q 'SELECT ?x ?p {{ ?x :price ?p }} ORDER BY ?p' -f csv",
    ],
    "bootstrap": ["examples/shop", "examples/shop -o shop.dlhr"],
    "check": [_EVENTS, f"{_CLINIC} -f json"],
    "classify": [f"{_CLINIC} --direct"],
    "compile": [f"{_EVENTS} {_CONCERTS} -o events.lp"],
    "convert": [f"{_EVENTS} -o events.ttl", "events.ttl --to dlhr"],
    "crosscheck": [f"{_EVENTS} {_CONCERTS}", "--random 3 --seed 1"],
    "cube": [
        f"{_EVENTS} -q 'q(x) <- Event(x)' --by City",
        f"{_BIKES} {_ALL_BIKES} --by suppliedBy --avg price",
    ],
    "drill-down": [f"{_EVENTS} {_IN_VIENNA}"],
    "encodings": ["my-encodings"],
    "examples": ["my-examples"],
    "explain": [f"{_EVENTS} {_CONCERTS} -a c1", f"{_EVENTS} {_CONCERTS} -a ex1"],
    "facets": [f"{_BIKES} {_ALL_BIKES}"],
    "family": [
        f"{_CLINIC} {_PATIENTS} --save patients.family",
        "--compiled patients.family -q 'q(x) <- Inpatient(x)'",
    ],
    "load": [f"{_EVENTS} --into my.store", f"{_CLINIC} --into my.store --add"],
    "materialize": [_CLINIC, f"{_BIKES} -f turtle -o entailed.ttl"],
    "names": [_EVENTS, f"{_BIKES} -s cargo"],
    "relax": [f"{_EVENTS} {_CONCERTS}", f"{_EVENTS} {_CONCERTS} --at-least 3"],
    "restrain": [f"{_EVENTS} -q 'q(x) <- Event(x)'", f"{_BIKES} {_ALL_BIKES} --at-most 1"],
    "rewrite": [f"{_EVENTS} {_CONCERTS}", f"{_CLINIC} -q 'q(x) <- Doctor(x)' --to sql"],
    "roll-up": [f"{_EVENTS} {_IN_VIENNA}"],
    "serve": [_EVENTS, f"{_BIKES} --port 8080"],
    "space": [
        f"{_EVENTS} -q 'q(x) <- Concert(x)' --rules ontology",
        f"{_EVENTS} -q 'q(x) <- Concert(x)' --depth 1 -f svg -o space.svg",
    ],
}
_FIRST_STEPS = ("answer", "relax", "facets", "serve")


def _write_examples(formatter: click.HelpFormatter, lines: Sequence[str]) -> None:
    """The lines are never wrapped, so that they can be pasted."""
    with formatter.section("Examples"):
        formatter.write("".join(f"  dlhr {line}\n" for line in lines))
    if any(" examples/" in line for line in lines):
        formatter.write_paragraph()
        formatter.write_text("Outside a clone, `dlhr examples` first makes the folder examples.")


class CommandWithExamples(click.Command):
    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        _write_examples(formatter, [f"{self.name} {one}" for one in _ARGUMENTS[str(self.name)]])


class GroupWithExamples(click.Group):
    command_class = CommandWithExamples

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        _write_examples(formatter, [f"{name} {_ARGUMENTS[name][0]}" for name in _FIRST_STEPS])
        formatter.write_text(
            "`dlhr COMMAND --help` has the options of a command, and more examples."
        )
