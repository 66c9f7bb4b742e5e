"""When a round of learning is due, and how one has ended."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

import numpy as np

from ownvoice.profiles.store.utterances import StoredUtterance

CORRECTION_TRIES = 3  # rounds; one that is refused so often must not hold the others up
USUAL_ROUND = 32  # utterances; rounds come often at first, then less so
COUNTED_UTTERANCES = 2 * USUAL_ROUND  # a larger store makes rounds no rarer
_SMALLEST_ROUND = 2
_LULL_SHARE = 4


class Verdict(StrEnum):
    """What became of a round's training."""

    ACCEPTED = "accepted"
    REFUSED = "refused"
    NO_GAIN = "no gain"
    OVERTAKEN = "overtaken"  # by a deletion or a rollback
    NO_OWNER = "no owner"
    NO_LABELS = "no labels"


_WORDING = {
    Verdict.ACCEPTED: "{findings}",
    Verdict.REFUSED: "the guard refused it: {findings}",
    Verdict.NO_GAIN: "more training does not help",
    Verdict.OVERTAKEN: "something was taken back meanwhile, so this is learnt again",
    Verdict.NO_OWNER: "it has heard several voices, and does not know which is yours",
    Verdict.NO_LABELS: "there was nothing to learn from",
}


@dataclass(frozen=True)
class Round:
    """How a round ended."""

    verdict: Verdict
    version: int | None = None  # the new one, if there is one
    findings: str = ""  # what the guard measured
    utterances: int = 0  # that were new
    other_voices: int = 0  # of those, left out
    misfits: int = 0  # of those, with a transcript that is not what they say
    refused: tuple[int, ...] = ()  # the IDs of the corrections that the guard refused
    doubted: tuple[int, ...] = ()  # and of those that are not of their audio
    changes: tuple[tuple[int, str], ...] = ()  # what each of those corrections changes, by its ID

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "Round":
        """Return the round that another process has reported."""
        return replace(cls(**fields), verdict=Verdict(fields["verdict"]))

    @property
    def reason(self) -> str:
        """The verdict in words."""
        return _WORDING[self.verdict].format(findings=self.findings)

    def followed_by(self, later: "Round") -> "Round":
        """Return this round and a later one as one."""
        last = later if later.version or not self.version else self
        return Round(
            last.verdict,
            last.version,
            last.findings,
            self.utterances + later.utterances,
            self.other_voices + later.other_voices,
            self.misfits + later.misfits,
            later.refused if later.utterances else self.refused,
            self.doubted + later.doubted,
            self.changes + later.changes,
        )

    def warnings(self) -> list[str]:
        """Return what to tell the user of their voice and their corrections."""
        if self.verdict is Verdict.NO_OWNER:
            return [
                "warning: several voices were heard. Correct one of your sentences, or read one "
                "aloud with `ownvoice enroll`, so that yours is known and can be learnt."
            ]
        words = dict(self.changes)
        refusals = [
            f"warning: the correction ({words[each]}) is not learnt, as it made other speech "
            f"worse. It is tried with up to {CORRECTION_TRIES} rounds; check that it is what you "
            "said."
            for each in self.refused
        ]
        doubts = [
            f"warning: the correction ({words[each]}) sounds nothing like its audio, so only "
            "its spelling is learnt. If it is right, say it again and give the same correction."
            for each in self.doubted
        ]
        return refusals + doubts


def round_is_due(stored: Sequence[StoredUtterance], *, lull: bool = False) -> bool:
    """Return whether enough is new for a round. One correction is; in a `lull`, less will do."""
    new = [each for each in stored if each.is_new]
    least = float(np.clip(len(stored) // 2, _SMALLEST_ROUND, USUAL_ROUND))
    if lull:
        least /= _LULL_SHARE
    return len(new) >= least or any(each.source == "correction" for each in new)
