"""A profile's versions, measured on the same sentences.

Each version's own report is of the sentences that were held out at its time, so two reports
cannot be compared.
"""

import threading
from typing import NamedTuple

from ownvoice.learning.schedule import Tracked, held_out
from ownvoice.learning.word_guard import WordGuard
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.progress import LEAST_SENTENCES, wrong_in_a_hundred
from ownvoice.profiles.store.utterances import StoredUtterance
from ownvoice.profiles.store.versions import STOCK, Version

_MOST_VERSIONS = 6  # the latest, beside the one in use; each costs a pass over the sentences


class Figures(NamedTuple):
    """What has been measured so far."""

    sentences: int
    wrong: dict[int, int]  # words in a hundred, by the number of a version
    is_done: bool


class VersionComparison:
    """It keeps its figures for as long as the sentences stay the same. Any thread may use it."""

    def __init__(self, personal: AdaptedModel) -> None:
        self._personal = personal
        self._lock = threading.Lock()
        self._sentences: list[tuple[int, str]] = []
        self._wrong: dict[Version, int] = {}

    def measure_next(self) -> Figures:
        """Measure one more version, if any is left."""
        with self._lock:
            profile = self._personal.profile
            tracked = held_out([*map(Tracked, profile.utterances.all())])
            true = [each.stored for each in tracked if each.stored.text]
            if len(true) < LEAST_SENTENCES or not self._personal.stock.free_text:
                return Figures(len(true), {}, is_done=True)
            sentences = [(each.id, each.text) for each in true]
            if sentences != self._sentences:
                self._sentences = sentences
                self._wrong = {}
            versions = [profile.versions.current(), *profile.versions.all()[::-1][:_MOST_VERSIONS]]
            waiting = [e for e in dict.fromkeys(versions) if e != STOCK and e not in self._wrong]
            if waiting:
                self._measure(waiting[0], true)
            wrong = {e.number: self._wrong[e] for e in (STOCK, *versions) if e in self._wrong}
            return Figures(len(true), wrong, is_done=len(waiting) <= 1)

    def _measure(self, version: Version, true: list[StoredUtterance]) -> None:
        personal = self._personal
        model = personal.merged(personal.profile.versions.adapters(version.number))
        report = WordGuard(personal.stock, personal.profile).judged(version.report, model, true)
        self._wrong[version], self._wrong[STOCK] = wrong_in_a_hundred(report) or (0, 0)
