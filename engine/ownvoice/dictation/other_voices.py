"""Speech in another voice than the owner's, which only the memory holds."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ownvoice.audio.voices import Conversation, Voice, sounds_like
from ownvoice.dictation.events import VoiceCommand
from ownvoice.utterance import Utterance

MOST_HELD = 50  # utterances


@dataclass(frozen=True)
class OtherVoice(VoiceCommand):
    """What somebody else has said. It is to be shown apart, and is neither written nor stored."""

    @property
    def message(self) -> str:
        """What to tell the user."""
        words = f": \u201c{self.text}\u201d" if self.text else "."
        return f"Another voice{words} If that was you, say \u201ctype that\u201d."


class OtherVoices:
    """The utterances of one stream that were held back."""

    def __init__(self) -> None:
        self._conversation = Conversation()
        self._held: deque[tuple[Utterance, Voice]] = deque(maxlen=MOST_HELD)

    def __bool__(self) -> bool:
        return bool(self._held)

    def is_other(self, piece: Utterance, owner: Sequence[Voice]) -> bool:
        """Whether the stream's next piece of speech is clearly not the owner's."""
        return not self._conversation.is_owner(owner, Voice.of(piece.samples))

    def hold(self, piece: Utterance) -> None:
        """Remember a piece, in case the user claims it."""
        self._held.append((piece, Voice.of(piece.samples)))

    def claim(self, start: int) -> list[Utterance]:
        """Return the last utterance that was held, after any others in its voice: the owner's.

        They are written now, so they start anew, from this sample of the stream on.
        """
        if not self._held:
            return []
        last = self._held[-1][1]
        claimed: list[Utterance] = []
        for _ in range(len(self._held)):
            piece, voice = self._held.popleft()
            if voice is last or sounds_like([last], voice):
                self._conversation.claim(voice)
                place = start + len(claimed)
                claimed.append(replace(piece, start=place, is_foreign=False, by_owner=True))
            else:
                self._held.append((piece, voice))
        return claimed
