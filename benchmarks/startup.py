"""Commands on the events example, where start-up is nearly all."""

from benchmarks.measuring import DLHR, ROOT

QUERY = ("-q", "q(x) <- Concert(x), occursIn(x, y), y = Vienna")
COMMANDS = {"answer": QUERY, "check": (), "relax": QUERY, "restrain": QUERY}


def run(bench):
    events = ROOT / "examples/events.dlhr"
    bench.targets(
        (f"dlhr {name}, seconds", bench.process(*DLHR, name, events, *arguments).seconds, 0.7)
        for name, arguments in COMMANDS.items()
    )
