"""An utterance, from the microphone to the profile."""

from dataclasses import dataclass, field

from ownvoice.results import Final
from ownvoice.units import Samples


@dataclass(frozen=True)
class Recognized(Final):
    """A final text with what else a model may know of it."""

    language: str = ""
    ended: float = 0.0  # the probability of the mark that ends its last sentence; 0 without one
    alternatives: tuple["Recognized", ...] = ()  # the next best, if the search was asked for them
    behind: float = 0.0  # in nats, of one of those


@dataclass(frozen=True)
class Utterance:
    """A stretch of speech with a little of the silence around it, and what is known of it."""

    samples: Samples
    text: str = ""  # what the user says it is
    corrected: bool = False  # that text is a correction, and so needs no checking
    teachers: tuple[str, ...] = ()  # other recognisers' texts
    final: Final = field(default=Final(""))  # what was recognised, if anything
    written: str = ""  # what dictation made of that
    language: str = ""  # in which it is spoken; by default, that of the model in use
    ended: float = 0.0  # as in `Recognized`
    continues: bool | None = None  # the sentence of the utterance before; None if that is not known
    start: int = 0  # samples from the start of its stream
    pauses: tuple[tuple[int, int], ...] = ()  # its spans without speech, in its own samples
    pieces: tuple["Utterance", ...] = ()  # that it was joined from, with shorter pauses between
    by_owner: bool = False  # it is surely the voice of the profile's owner, as with a held key
    is_foreign: bool = False  # it is clearly in another voice
    is_sound: bool = False  # one of the user's own, and its text is what that stands for

    @property
    def end(self) -> int:
        """Samples from the start of its stream."""
        return self.pieces[-1].end if self.pieces else self.start + len(self.samples)
