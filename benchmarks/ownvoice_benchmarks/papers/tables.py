"""Each paper's comparison, as methods against conditions."""

from dataclasses import dataclass, replace
from typing import Any

from ownvoice.recipe import Recipe
from ownvoice_benchmarks.papers.tasks import CENSUS, DIGITS, VOICES
from ownvoice_benchmarks.papers.trials import Condition, Method, System

_LOW, _HIGH = ("zero", "one", "two", "three", "four"), ("five", "six", "seven", "eight", "nine")
_TREE = "compact-tree"
_THREE = (("compact", "mfcc"), ("compact", "plp"), (_TREE, "plp"))


@dataclass(frozen=True)
class Table:
    """Each by its title."""

    rows: dict[str, Method]
    columns: dict[str, Condition]


def _plain(adapters: str, *targets: str, **more: Any) -> Method:
    return Method(Recipe(tuple(adapters.split(",")), targets, **more))


def _taught(method: Method, *supervisors: System) -> Method:
    return replace(method, supervisors=supervisors)


def _sizes(*sizes: tuple[str, int]) -> dict[str, Condition]:
    return {f"{task}, {count}": Condition(task, count) for task, count in sizes}


_NONE = {"unadapted": Method()}
_ALL_TASKS = _sizes((DIGITS, 50), (CENSUS, 7), (VOICES, 30))
_RHOS = {
    "all weights": _plain("all"),
    **{f"KLD, rho {rho}": _plain("all", "kld", rho=rho) for rho in (0.125, 0.5)},
}
_FDLR = _plain("fdlr", "kld")
_NODES = replace(_plain("nodes", "ct", "kld"), model=_TREE)

TABLES = {
    "forgetting": Table(
        _NONE
        | {
            f"{name}{' + CT' * len(rule)}": _plain(adapters, *rule)
            for name, adapters in (("all weights", "all"), ("LIN", "lin"), ("LHN", "lhn"))
            for rule in ((), ("ct",))
        },
        {
            "zero to four": Condition(DIGITS, 50, _LOW, _LOW),
            "five to nine": Condition(DIGITS, 50, _LOW, _HIGH),
        },
    ),
    "linear": Table(
        _NONE
        | {
            "LIN": _plain("lin"),
            "LIN + CT": _plain("lin", "ct"),
            "LHN + CT": _plain("lhn", "ct"),
            "LIN + LHN + CT": _plain("lin,lhn", "ct"),
        },
        _ALL_TASKS,
    ),
    "mixture": Table(
        _NONE
        | {
            f"{span}, {classes}": _plain("mixture", span=span, classes=classes)
            for span, each in (("frame", ("1", "6", "phones")), ("window", ("1", "phones")))
            for classes in each
        },
        _sizes((DIGITS, 50), (VOICES, 8), (VOICES, 30)),
    ),
    "kld": Table(
        _NONE
        | _RHOS
        | {"L2": _plain("all", l2=0.1), "output layer": _plain("output"), "fDLR": _plain("fdlr")},
        _sizes((DIGITS, 5), (DIGITS, 50), (VOICES, 2), (VOICES, 30)),
    ),
    "kld-unsupervised": Table(
        _NONE | {title: _taught(method, _THREE[0]) for title, method in _RHOS.items()},
        _sizes((DIGITS, 50), (VOICES, 8)),
    ),
    "supervision": Table(
        _NONE
        | {
            "self": _taught(_FDLR, _THREE[0]),
            "other front end": _taught(_FDLR, _THREE[1]),
            "three supervisions": _taught(_FDLR, *_THREE),
            "ROVER of the three": _taught(_plain("fdlr", "kld", rover=True), *_THREE),
            "constrained MLLR, self": _taught(_plain("cmllr"), _THREE[0]),
            "constrained MLLR, transcripts": _plain("cmllr"),
        },
        _ALL_TASKS,
    ),
    "tree": Table(
        {
            "unadapted": Method(model=_TREE),
            "adapted": _NODES,
            **{f"{kept} % of its nodes": replace(_NODES, keep_nodes=kept) for kept in (50, 15)},
        },
        _ALL_TASKS,
    ),
}
