"""An utterance, from the microphone to the profile."""

from dataclasses import dataclass, field

from ownvoice.results import Final
from ownvoice.units import Samples


@dataclass(frozen=True)
class Utterance:
    """A stretch of speech with a little of the silence around it, and what is known of it."""

    samples: Samples
    text: str = ""  # what the user says it is
    corrected: bool = False  # that text is a correction, and so needs no checking
    teachers: tuple[str, ...] = ()  # other recognisers' texts
    final: Final = field(default=Final(""))  # what was recognised, if anything
    language: str = ""  # in which it is spoken; by default, that of the model in use
    start: int = 0  # samples from the start of its stream

    @property
    def end(self) -> int:
        """Samples from the start of its stream."""
        return self.start + len(self.samples)
