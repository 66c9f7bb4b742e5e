"""The stored utterances whose true text would teach most: those with the most words in doubt.

The doubt is that of the moment when an utterance was recognised. A model that has since learnt
its own guess is sure of it, right or wrong.
"""

from collections.abc import Callable

from ownvoice.profiles.adapted import AdaptedModel, listening_for
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.store.database import transaction
from ownvoice.profiles.store.utterances import StoredUtterance, doubt_of, stored_in
from ownvoice.text.phrases import squeezed

AT_ONCE = 5
_LATEST = 300  # utterances; of older ones, people no longer know what they said
_LEAST_DOUBT = 0.3  # words
_LONG_S = 8  # from here on, a text is more work to check than it is worth


def worth_correcting(
    personal: AdaptedModel,
    count: int = AT_ONCE,
    progress: Callable[[float], None] = lambda share: None,
) -> list[StoredUtterance]:
    """Return up to so many of the owner's utterances without a true text, the best first."""
    profile = personal.profile
    with transaction(profile.path) as db:
        rows = db.execute(
            "SELECT id, doubt FROM utterances WHERE source = 'heard' "
            "AND NOT (set_aside OR guest OR open) ORDER BY id DESC LIMIT ?",
            (_LATEST,),
        )
        doubts = {e: doubt for number, doubt in rows.fetchall() if (e := stored_in(db, number))}
    unknown = [each for each, doubt in doubts.items() if doubt is None]  # from files, or old
    for done, each in enumerate(unknown):
        progress(done / len(unknown))
        heard = listening_for(personal.stock, each).listener()(profile.utterances.samples(each.id))
        doubts[each] = doubt_of(heard) or 0
        _keep_doubt(profile, each.id, doubts[each], "doubt IS NULL")
    ranked = sorted(doubts, key=lambda each: doubts[each] / max(1, each.seconds / _LONG_S))
    best = {squeezed(e.heard) or e.id: e for e in ranked if doubts[e] >= _LEAST_DOUBT}
    return sorted(best.values(), key=ranked.index, reverse=True)[:count]


def pass_over(profile: Profile, utterance: int) -> None:
    """Offer an utterance no more, nor any that was heard as the same words."""
    latest = profile.utterances.all(source="heard", most=_LATEST)
    words = {squeezed(each.heard) for each in latest if each.id == utterance} - {""}
    for number in {utterance, *(each.id for each in latest if squeezed(each.heard) in words)}:
        _keep_doubt(profile, number, 0, "TRUE")


def _keep_doubt(profile: Profile, utterance: int, doubt: float, condition: str) -> None:
    with transaction(profile.path, write=True) as db:
        db.execute(
            f"UPDATE utterances SET doubt = ? WHERE id = ? AND {condition}", (doubt, utterance)
        )
