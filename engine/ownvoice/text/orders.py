"""What is said to the program that dictates, such as "stop listening". It is a whole utterance."""

from collections.abc import Mapping

from rapidfuzz import fuzz, process

from ownvoice.text.tables import Table, squeezed
from ownvoice.text.words import bare

SLEEP, WAKE, CORRECT, UNDO = AT_ANY_TIME = ("sleep", "wake", "correct", "undo")
_LIKE_AN_ORDER = 80  # in %


def order_in(text: str, table: Table, replacements: Mapping[str, str], *, expected: bool) -> str:
    """Its name, or a digit, or "". Where nothing but an order is `expected`, a likeness will do.

    A replacement may stand for an order, so that it can be given in any words.
    """
    own = {squeezed(heard): squeezed(written) for heard, written in replacements.items()}
    orders = {squeezed(said): name for said, name in table.orders.items()}
    said = own.get(squeezed(text), squeezed(text))
    if not expected:
        return orders[said] if orders.get(said) in AT_ANY_TIME else ""
    if 0 < len(words := text.split()) <= 2:  # "two", "number two" or "choose 2"
        last = orders.get(bare(words[-1]), bare(words[-1]))
        if last in table.digits or last.isdecimal():
            return last if last.isdecimal() else str(table.digits.index(last) % 10)
    near = process.extractOne(said, [*orders], scorer=fuzz.ratio, score_cutoff=_LIKE_AN_ORDER)
    return orders[near[0]] if near else ""
