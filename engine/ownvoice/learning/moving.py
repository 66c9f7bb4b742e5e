"""A profile's change of model: it learns its store again, and switches if that is better."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from filelock import FileLock, Timeout

from ownvoice.errors import OwnvoiceError
from ownvoice.learning.learner import Learner
from ownvoice.learning.schedule import Tracked, held_out
from ownvoice.learning.training import Progress
from ownvoice.models.adaptable import adaptable
from ownvoice.models.base import Model
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.moves import Move
from ownvoice.profiles.profile import Profile
from ownvoice.text.words import normalized, word_errors

_LEAST_JUDGED = 3  # utterances with a true text
_MOST_CORRECTIONS = 20


@dataclass(frozen=True)
class Moved:
    """How a move ended."""

    switched: bool
    errors: tuple[int, int] | None  # of the old model and the new; None if nothing could tell
    words: int
    kept_as: str | None = None  # the profile that has the old model's versions


def check_move(personal: AdaptedModel, new: Model) -> None:
    """Refuse a model that cannot take the profile over."""
    adaptable(new).trainer(personal.profile.recipe())
    if new.manifest.fingerprint == personal.stock.manifest.fingerprint:
        raise OwnvoiceError(f"the profile has the model {new.manifest.model} already.")
    if not (new.free_text and personal.stock.free_text):
        raise OwnvoiceError(
            "a profile moves only between models of free text. For a compact model, "
            "`ownvoice replay` its sessions into a new profile."
        )


@contextmanager
def moving_turn(profile: Profile, wait_s: float = 0.3) -> Iterator[None]:
    """Hold the lock that lets one move of a profile run at a time."""
    try:
        with FileLock(profile.path.with_suffix(".move.lock"), timeout=wait_s):
            yield
    except Timeout as error:
        raise OwnvoiceError(
            f'"{profile.name}" is moving already. `ownvoice profile show` tells how far it is.'
        ) from error


def cancel_move(profile: Profile) -> None:
    """Drop a move that has not switched. One that is running is stopped first."""
    moving = Move(profile)
    moving.cancelled.touch(0o600)  # it stays, for a move whose process is only just starting
    with moving_turn(profile, wait_s=-1):
        moving.give_up()


def move(
    personal: AdaptedModel, new: Model, *, force: bool, progress: Progress = lambda share: None
) -> Moved:
    """Move a profile to a model that has passed `check_move`. It stays in use meanwhile.

    If the new model is worse, its learning is kept too.
    """
    profile, moving = personal.profile, Move(personal.profile)

    def go_on(share: float = 0) -> None:
        progress(share)
        if moving.cancelled.exists():
            moving.give_up()
            raise OwnvoiceError("the move has been cancelled.")

    def learn_what_waits() -> None:
        count_done = moving.counter()

        def report(share: float) -> None:
            count_done(share)
            go_on(share)

        learner.learn(report)

    with moving_turn(profile):
        go_on()
        manifest = new.manifest
        moving.begin(
            replace(profile.basis(), model=manifest.model, fingerprint=manifest.fingerprint)
        )
        learner = Learner(new, moving.copy, profile.recipe())
        for _ in range(2):  # the second time, what was said during the first
            moving.catch_up()
            learn_what_waits()
        (_, before), (_, after) = profile.versions.in_use(), moving.copy.versions.in_use()
        moved = _compared(profile, personal.merged(before), adaptable(new).merged(after))
        go_on()
        if moved.switched or force:
            return replace(moved, switched=True, kept_as=moving.switch())
        return moved


def _compared(profile: Profile, old: Model, new: Model) -> Moved:
    """Compare the models on true texts that neither has learnt, or else on corrections."""
    stored = profile.utterances.all()
    true = [each.stored for each in held_out([*map(Tracked, stored)]) if each.stored.text]
    if len(true) < _LEAST_JUDGED:
        true += [each for each in stored if each.source == "correction"][-_MOST_CORRECTIONS:]
    if len(true) < _LEAST_JUDGED:
        return Moved(True, None, 0)

    def errors(model: Model) -> Iterator[int]:
        for each in true:
            listener = model.with_language(each.language or model.language).listener()
            heard = listener(profile.utterances.samples(each.id)).text
            yield word_errors(each.text, heard, each.language)

    before, after = sum(errors(old)), sum(errors(new))
    words = sum(len(normalized(each.text, each.language)) for each in true)
    return Moved(after <= before, (before, after), words)
