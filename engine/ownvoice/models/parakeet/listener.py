"""Parakeet's partial texts, which hear only the latest speech, and its second tries."""

import itertools
from dataclasses import replace
from statistics import fmean

from ownvoice.models.parakeet.network import ParakeetNetwork
from ownvoice.models.parakeet.spellings import as_listed
from ownvoice.models.tokens.listener import TokenListener
from ownvoice.models.tokens.recognition import Pass, Recognition
from ownvoice.models.tokens.skips import final_of, holes, with_skipped
from ownvoice.results import Final, Word
from ownvoice.text.languages import Languages
from ownvoice.text.words import bare
from ownvoice.units import SAMPLE_RATE, Samples, Seconds
from ownvoice.utterance import Recognized

_WINDOW_S = 3.0  # that a partial text hears, beyond which its earlier words are settled
_OPEN_S = 1.0  # at the end, whose words may yet change
_BADLY_HEARD = 0.7  # the mean confidence of the words; chosen on `adapt` lists
_LOST_SHARE = 0.6  # of an utterance; with a hole as large, its few words are no more than a guess
_MOST_GUESSED_WORDS = 2


def better_network(network: ParakeetNetwork, found: Pass) -> ParakeetNetwork | None:
    """Return the stock network with its starter, if it has heard an utterance badly without.

    The starter helps with accents, children and effortful speech, and harms clear speech.
    """
    confidence = fmean([word.confidence for word in found.words] or [0])
    return network.in_language(found.language).with_starter() if confidence < _BADLY_HEARD else None


class ParakeetListener(TokenListener[ParakeetNetwork]):
    """The encoder sees a whole utterance at once, so each pass must encode all that it hears."""

    def __init__(self, recognition: Recognition[ParakeetNetwork], start_s: Seconds) -> None:
        super().__init__(recognition, start_s)
        self._settled: tuple[Word, ...] = ()  # of the partial text
        self._window = 0  # the sample from which it is still open
        self._first_open = ""  # the word there, as it was written with what came before it

    def __call__(self, samples: Samples, *, partial: bool = False) -> Final:
        if not partial or self._window >= len(samples):
            heard = super().__call__(samples, partial=partial)
            self._settled = ()
            self._window = 0
            self._settle(heard.words, len(samples))
            return heard
        own = TokenListener(self.recognition, self.start_s + self._window / SAMPLE_RATE)
        words = own(samples[self._window :], partial=True).words
        self.score = own.score
        if words and self._window and bare(words[0].text) == bare(self._first_open):
            words = (replace(words[0], text=self._first_open), *words[1:])
        whole = final_of([*self._settled, *words])
        self._settle(words, len(samples))
        return Recognized(whole.text, whole.words, language=own.language)

    def _settle(self, words: tuple[Word, ...], samples: int) -> None:
        """Move a long window on, to the widest late gap between its words if it has one."""
        if samples - self._window <= _WINDOW_S * SAMPLE_RATE:
            return
        latest_s = self.start_s + samples / SAMPLE_RATE - _OPEN_S
        gaps = [
            (after.start - before.end, (before.end + after.start) / 2)
            for before, after in itertools.pairwise(words)
            if latest_s - _OPEN_S < before.end < latest_s
        ]
        cut_s = max(gaps)[1] if gaps else latest_s
        settled = tuple(word for word in words if word.start < cut_s)
        self._settled += settled
        self._window = round((cut_s - self.start_s) * SAMPLE_RATE)
        self._first_open = "".join(word.text for word in words[len(settled) :][:1])

    def one_pass(self, samples: Samples, *, partial: bool) -> Pass:
        """What the stock network hears badly, it hears again with its starter."""
        found = super().one_pass(samples, partial=partial)
        if partial or self.recognition.options.beam == 1:
            return found
        network = better_network(self.recognition.network, found)
        if network is None:
            return found
        self.count_second_try("doubt")
        started = replace(self.recognition, network=network, spoken=Languages((found.language,)))
        again = started.run(self.features(samples), found.best.tokens, self.start_s)
        return again if again.words else found

    def checked(self, found: Pass, heard: Final, samples: Samples, *, partial: bool) -> Final:
        """Mend what Parakeet has passed over, and what it cannot spell."""
        whole = self._covered(heard, samples, partial=partial)
        words = as_listed(whole.words, self.recognition.options, self.recognition.network.tokens)
        return whole if words == whole.words else final_of(words)

    def _covered(self, heard: Final, samples: Samples, *, partial: bool) -> Final:
        """Where there is voice that no word covers, hear it alone, or ask the companion."""
        uncovered = [] if partial else holes(heard, samples, self.start_s)
        lost = sum(len(hole.samples) for hole in uncovered) / max(1, len(samples))
        is_guess = len(heard.words) <= _MOST_GUESSED_WORDS and lost > _LOST_SHARE
        if is_guess or not (heard.words or partial):
            self.count_second_try("no text")
            other = self._second_opinion(samples, self.start_s)
            return other if len(other.words) > len(heard.words) else heard
        if not uncovered:
            return heard
        self.count_second_try("uncovered speech")
        return with_skipped(heard, samples, self.start_s, self._alone)

    def _alone(self, samples: Samples, start_s: Seconds) -> Final:
        recognition = self.recognition.narrowed(self.recognition.options.beam)
        own = TokenListener(recognition.listening_for(Languages((self.language,))), start_s)
        heard = own(samples)
        return heard if heard.words else self._second_opinion(samples, start_s)

    def _second_opinion(self, samples: Samples, start_s: Seconds) -> Final:
        network = self.recognition.network.in_language(self.language)
        companion = network.companion()
        if companion is None:
            return Final("")
        options = replace(self.recognition.options, n_best=1, is_owner=None)
        heard = companion.with_options(options).listener(start_s)(samples)
        return heard if network.tokens.is_in_script(heard.text) else Final("")
