"""Cutting a stream into utterances. The cuts do not depend on how the stream is chunked."""

from collections.abc import Iterable, Iterator

import numpy as np

from ownvoice.audio.foreground import Foreground
from ownvoice.audio.levels import Leveller
from ownvoice.audio.vad import BLOCK_SAMPLES, VoiceActivity
from ownvoice.units import SAMPLE_RATE, Samples, Seconds
from ownvoice.utterance import Utterance

LIVE_PAUSE_S = 0.8
FILE_PAUSE_S = 2.0  # nobody waits for a file's text, and Whisper gains from whole sentences


def _blocks(seconds: Seconds) -> int:
    return round(seconds * SAMPLE_RATE / BLOCK_SAMPLES)


_STARTS_SPEECH = 0.35  # probabilities of speech
_KEEPS_SPEECH = 0.2
PRE_ROLL_S, POST_ROLL_S = 0.4, 0.25
_PRE_ROLL, _POST_ROLL = _blocks(PRE_ROLL_S), _blocks(POST_ROLL_S)
_LEAST_SPEECH = _blocks(0.06)
_IMPATIENT_FROM = _blocks(8)  # from this length on, ever shorter pauses end a file's utterance
LONGEST_S = 25  # here it is cut at its weakest late point, pause or not
_LONGEST = _blocks(LONGEST_S)
_SHORTEST_PAUSE = _blocks(0.1)
_LOOK_EVERY = _blocks(0.5)  # for a distant voice


class Endpointer:
    """Follows one stream. `pause_s` of silence ends an utterance."""

    def __init__(self, pause_s: Seconds = LIVE_PAUSE_S, *, in_file: bool = False) -> None:
        """Speech `in_file` may go on for hours, and is better cut at a breath than at the limit."""
        self._pause, self._in_file = _blocks(pause_s), in_file
        self._activity = VoiceActivity()
        self._leveller = Leveller()
        self._rest: Samples = np.zeros(0, np.float32)
        self._held: list[Samples] = []  # blocks: the open utterance, or else the pre-roll
        self._probabilities: list[float] = []
        self._first_block = 0
        self._speech_end = 0  # held blocks up to the last with speech; 0 between utterances
        self._foreground: Foreground | None = None

    def leave_out_distant_voices(self) -> None:
        """Treat another voice, far behind the user's, as silence. `finish` forgets who is who."""
        self._foreground = Foreground()

    @property
    def quiet_until(self) -> int:
        """No later utterance starts before this sample of the stream."""
        return self._first_block * BLOCK_SAMPLES

    @property
    def pausing(self) -> bool:
        """Whether the open utterance is complete unless speech resumes."""
        return 0 < self._speech_end <= len(self._held) - _POST_ROLL

    def open_utterance(self) -> Utterance | None:
        """Return the utterance as it would be if it ended now."""
        return self._utterance(self._speech_end + _POST_ROLL) if self._speech_end else None

    def push(self, samples: Samples) -> list[Utterance]:
        """Return the utterances that end in these samples."""
        joined = np.concatenate([self._rest, samples])
        whole = len(joined) - len(joined) % BLOCK_SAMPLES
        self._rest = joined[whole:]
        if not whole:
            return []
        blocks = self._leveller.centred(joined[:whole].reshape(-1, BLOCK_SAMPLES))
        ended = map(self._step, blocks, self._activity(self._leveller.audible(blocks)).tolist())
        return [utterance for some in ended for utterance in some]

    def finish(self) -> list[Utterance]:
        """End the open utterance, as at the end of a stream. More audio may follow."""
        ended: list[Utterance] = []
        if len(self._rest):  # too short to be judged, so it counts as the block before it did
            block = np.zeros(BLOCK_SAMPLES, np.float32)
            block[: len(self._rest)], self._rest = self._rest - self._leveller.offset, block[:0]
            ended = self._step(block, sum(self._probabilities[-1:]))
        ended += self._end()
        self._drop(len(self._held))
        self._activity = VoiceActivity()
        self._foreground = self._foreground and Foreground()
        return ended

    def _step(self, block: Samples, probability: float) -> list[Utterance]:
        self._held.append(block)
        self._probabilities.append(probability)
        held = len(self._held)
        if probability >= (_KEEPS_SPEECH if self._speech_end else _STARTS_SPEECH):
            self._speech_end = held
        if not self._speech_end:
            self._drop(max(0, held - _PRE_ROLL))
            return []
        patience = min(1, (_LONGEST - held) / (_LONGEST - _IMPATIENT_FROM)) ** 3
        pause = self._pause * (patience if self._in_file else 1)
        if held - self._speech_end >= max(_SHORTEST_PAUSE, pause):
            return self._end()
        if held >= _LONGEST:
            late = _LONGEST * 2 // 3
            weakness = np.square(self._held[late:]).mean(1) * self._probabilities[late:]
            return self._cut(late + 2 + int(np.convolve(weakness, np.ones(4), "valid").argmin()))
        return [] if held % _LOOK_EVERY else self._before_distant_voices(ended=False)

    def _end(self) -> list[Utterance]:
        earlier = self._before_distant_voices(ended=True)
        return earlier + (self._cut(self._speech_end + _POST_ROLL) if self._speech_end else [])

    def _before_distant_voices(self, *, ended: bool) -> list[Utterance]:
        """Drop what a distant voice says in the open utterance, and return the speech before it."""
        earlier: list[Utterance] = []
        while self._foreground and self._speech_end:
            is_speech = np.greater_equal(self._probabilities, _KEEPS_SPEECH)
            found = self._foreground.distant(np.array(self._held), is_speech, ended=ended)
            if found is None:
                break
            earlier += self._cut(found.start)
            self._drop(found.stop - found.start)
        return earlier

    def _cut(self, blocks: int) -> list[Utterance]:
        utterance = self._utterance(blocks)
        if utterance and self._foreground:
            is_speech = np.greater_equal(self._probabilities[:blocks], _KEEPS_SPEECH)
            self._foreground.remember(np.array(self._held[:blocks])[is_speech])
        self._drop(min(blocks, len(self._held)))
        return [utterance] if utterance else []

    def _utterance(self, blocks: int) -> Utterance | None:
        if sum(p >= _KEEPS_SPEECH for p in self._probabilities[:blocks]) < _LEAST_SPEECH:
            return None
        quiet = np.less(self._probabilities[:blocks], _KEEPS_SPEECH)
        edges = np.flatnonzero(np.diff(quiet, prepend=False, append=False)) * BLOCK_SAMPLES
        pauses = tuple(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))
        return Utterance(np.concatenate(self._held[:blocks]), start=self.quiet_until, pauses=pauses)

    def _drop(self, blocks: int) -> None:
        del self._held[:blocks], self._probabilities[:blocks]
        self._first_block += blocks
        self._speech_end = max(0, self._speech_end - blocks)


def utterances_of(recording: Iterable[Samples]) -> Iterator[Utterance]:
    """Yield the utterances of a whole recording."""
    endpointer = Endpointer(FILE_PAUSE_S, in_file=True)
    for samples in recording:
        yield from endpointer.push(samples)
    yield from endpointer.finish()
