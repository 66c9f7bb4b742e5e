"""A loaded Whisper: it turns cepstra into text, and scores a given text."""

import copy
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ownvoice.frontend.cepstra import cepstra_of, check_frontend
from ownvoice.frontend.mel import FRAMES_PER_SECOND
from ownvoice.graph.quantize import Tensors, stored_product
from ownvoice.graph.runtime import CPU, Session
from ownvoice.models.adapters import Adapters, sites_of
from ownvoice.models.base import AlignedText, Model, Trainer
from ownvoice.models.bundles import Manifest, cannot_learn
from ownvoice.models.whisper.checkpoint import Checkpoint
from ownvoice.models.whisper.decoder import Decoder
from ownvoice.models.whisper.glossary import Glossary, entries_of
from ownvoice.models.whisper.inputs import FRAMES_PER_POSITION, POSITIONS_PER_SECOND
from ownvoice.models.whisper.lexicon import rare_words, search_with_lexicon
from ownvoice.models.whisper.search import Hypothesis, greedy_search, token_bound
from ownvoice.models.whisper.stand_ins import StandIns
from ownvoice.models.whisper.streaming import StreamingSearch
from ownvoice.models.whisper.timing import token_starts
from ownvoice.models.whisper.tokens import Tokens
from ownvoice.models.whisper.transcripts import aligned, voted
from ownvoice.recipe import Recipe
from ownvoice.results import Word
from ownvoice.units import Cepstra, Floats, Integers, Samples, Seconds

# Whisper misses the first sound of a lone word that has no silence before it: "five" is "bye".
_LEAD_POSITIONS = 15
_LONE_WORD_FRAMES, _ONSET_FRAMES = 150, 15


@dataclass(frozen=True)
class Encoded:
    """An utterance after the encoder."""

    memory: Tensors
    duration_s: Seconds


class Whisper(Model):
    """The graphs of a folder, with any adapters merged in. It holds no state of an utterance."""

    def __init__(
        self,
        folder: Path,
        source: Path | None = None,
        *,
        language: str | None = None,
        frontend: str | None = None,
        threads: int = 1,
        provider: str = CPU,
    ) -> None:
        """`source` is the checkpoint that the folder was built from; a bundle has none."""
        self.folder, self.source, self.threads = folder, source, threads
        self.provider = provider
        self.manifest = Manifest.read(folder)
        self.frontend = check_frontend(frontend or self.manifest.frontend)
        self.tokens = Tokens(folder, language or self.manifest.language)
        self.language = self.tokens.language
        self._tables = {self.language: self.tokens}  # shared by all copies
        self.stand_ins = StandIns.read(folder)
        self.lexicon, self.glossary = self.manifest.lexicon, Glossary(self.manifest.glossary)
        self.second_tries: Counter[str] = Counter()  # by their cause; shared by all copies
        self._stock_sessions: dict[str, Session] = {}  # shared by all copies
        self._merged_sessions: dict[str, Session] = {}
        self._silence: tuple[Session, Encoded] | None = None

    def checkpoint(self) -> Checkpoint:
        """The float weights, which learning and merging need."""
        if self.source is None:
            raise cannot_learn(self.folder)
        return Checkpoint(self.source)

    def load(self) -> "Whisper":
        """Load the graphs now, and not at their first use."""
        for part in ("encoder", "decoder"):
            self._session(part)
        return self

    def merged(self, adapters: Adapters) -> "Whisper":
        """The stock model with these adapters merged into its float weights, then quantised."""
        model = copy.copy(self)
        model._merged_sessions = {}
        names = [site.name for site in sites_of(adapters)]
        checkpoint = self.checkpoint().with_adapters(adapters)
        for part in ("encoder", "decoder"):
            tensors: Tensors = {}
            for name in names:
                if (name.startswith("encoder") or name.endswith("memory")) == (part == "encoder"):
                    tensors |= stored_product(
                        name, *checkpoint.product(name), self.manifest.kernel(part)
                    )
            if tensors or part == "encoder":  # a decoder without adapters is the stock one
                graph = self.folder / f"{part}.onnx"
                model._merged_sessions[part] = Session(
                    graph, self.threads, tensors, provider=self.provider
                )
        return model.load()

    def with_lexicon(self, words: Sequence[str]) -> "Whisper":
        """The same graphs, with a search that favours these words."""
        model = copy.copy(self)
        model.lexicon = {word: self.tokens.encode(word) for word in words}
        return model

    def with_glossary(self, phrases: Sequence[str]) -> "Whisper":
        """The same graphs, with a second look at words that sound like these."""
        model = copy.copy(self)
        model.glossary = Glossary(entries_of(phrases, self.tokens))
        return model

    def with_language(self, language: str) -> "Whisper":
        """The same graphs, listening for another language."""
        if language == self.language:
            return self
        if language not in self._tables:
            self._tables[language] = Tokens(self.folder, language)
        model = copy.copy(self)
        model.tokens, model.language = self._tables[language], language
        return model

    def with_frontend(self, frontend: str) -> "Whisper":
        """The same graphs, which read either kind of cepstra."""
        model = copy.copy(self)
        model.frontend = frontend
        return model

    def with_full_window(self) -> "Whisper":
        """The same graphs on all 30 seconds, as Whisper was trained: several times the work."""
        model = copy.copy(self)
        model.stand_ins, model._silence = StandIns(), None
        return model

    def with_vocabulary(self, rare_words: Sequence[str], glossary: Sequence[str]) -> "Whisper":
        """The same graphs, with this lexicon and glossary."""
        model = self if [*rare_words] == [*self.lexicon] else self.with_lexicon(rare_words)
        return model if [*glossary] == [*self.glossary.entries] else model.with_glossary(glossary)

    def favouring(self, phrases: Sequence[str]) -> "Whisper":
        """The same graphs, with these added to the glossary."""
        if not phrases:
            return self
        model = copy.copy(self)
        model.glossary = Glossary(entries_of(phrases, self.tokens) | self.glossary.entries)
        return model

    def token_ids(self, text: str) -> list[int]:
        """As it would write the text."""
        return self.tokens.encode(text)

    @property
    def languages(self) -> list[str]:
        """The codes that it has a prompt for."""
        return self.tokens.languages

    def rare_words(self, text: str, heard: str) -> list[str]:
        """Those that it missed, and spells in several tokens."""
        return rare_words(text, heard, self.tokens)

    def keeps_capital(self, word: str) -> bool:
        """True for names, by the tokens or by the user's own words."""
        own = (*self.lexicon, *self.glossary.entries)
        return any(word == entry.split()[0] for entry in own) or self.tokens.is_name(word)

    def trainer(self, recipe: Recipe) -> Trainer:
        """See `WhisperTrainer`."""
        from ownvoice.models.whisper.trainer import WhisperTrainer  # it imports this module

        return WhisperTrainer(self, recipe)

    def features(self, samples: Samples) -> Cepstra:
        """The cepstra of an utterance."""
        return cepstra_of(samples, self.frontend, self.manifest.bands)

    def align(self, features: Cepstra, text: str, *, trusted: bool = False) -> AlignedText | None:
        """The positions are the text's tokens and its end."""
        return aligned(self, features, text, trusted=trusted)

    def log_posteriors(self, features: Cepstra, units: Integers) -> Floats:
        """At each token, given those before it."""
        return self.scores(self.encode(features), units[:-1].tolist())

    def hypothesis(
        self, samples: Samples, supervisor: Model, draft: str = "", *, views: bool = False
    ) -> AlignedText | None:
        """A supervisor with the same tokens gives its confidence in each, and can vote."""
        if isinstance(supervisor, Whisper) and supervisor.tokens.prompt == self.tokens.prompt:
            return voted(self, supervisor, samples, draft, views=views)
        return super().hypothesis(samples, supervisor)

    def silence(self) -> Encoded:
        """What the encoder makes of no sound at all."""
        if self._silence is None or self._silence[0] is not self._session("encoder"):
            encoded = self.encode(self.features(np.zeros(1, np.float32)))
            self._silence = self._session("encoder"), encoded
        return self._silence[1]

    def listener(self, start_s: Seconds = 0) -> StreamingSearch:
        """A function from all of one utterance's samples so far to its text."""
        return StreamingSearch(self, start_s)

    def encode(self, cepstra: Cepstra) -> Encoded:
        """Run the encoder on at most 30 seconds."""
        inputs = self.stand_ins.inputs(cepstra)
        memory = self._session("encoder").run(inputs) | {"log_counts": inputs["log_counts"]}
        return Encoded(memory, len(cepstra) / FRAMES_PER_SECOND)

    def decoder(self, encoded: Encoded) -> Decoder:
        """A decoder that has seen no token yet."""
        return Decoder(self._session("decoder"), encoded.memory)

    def search(self, encoded: Encoded, draft: Sequence[int] = ()) -> Hypothesis:
        """The most likely tokens, without the lexicon."""
        bound = token_bound(encoded.duration_s, self.tokens)
        return greedy_search(self.decoder(encoded), self.tokens, bound, draft)

    def scores(self, encoded: Encoded, tokens: Sequence[int]) -> Floats:
        """Log posteriors [len(tokens) + 1, all tokens] at each token of a text and at its end."""
        fed = [*self.tokens.prompt, *tokens]
        return self.decoder(encoded).feed(fed, range(len(self.tokens.prompt) - 1, len(fed)))

    def recognize(
        self, cepstra: Cepstra, draft: Sequence[int] = (), start_s: Seconds = 0
    ) -> tuple[Hypothesis, tuple[Word, ...]]:
        """The most likely tokens, and their words with times from `start_s` on."""
        lead = _LEAD_POSITIONS if _starts_abruptly(cepstra) else 0
        quiet = (
            self.features(np.zeros(1, np.float32))[:1].repeat(FRAMES_PER_POSITION * lead, 0)
            if lead
            else cepstra[:0]
        )
        encoded = replace(
            self.encode(np.concatenate([quiet, cepstra])),
            duration_s=len(cepstra) / FRAMES_PER_SECOND,
        )
        bound = token_bound(encoded.duration_s, self.tokens)
        decoder = Decoder(self._session("decoder"), encoded.memory, self.glossary.first_tokens)
        own, attention = search_with_lexicon(decoder, self.tokens, bound, draft, self.lexicon)
        found, attention = self.glossary.applied(own, attention, decoder, self.tokens)
        if not found.is_speech:
            return found, ()
        # A row attends to the token that it predicts, so the text starts in the prompt's last row.
        first = len(self.tokens.prompt) - 1
        positions = int(encoded.duration_s * POSITIONS_PER_SECOND) + 1
        attention = attention[first - 1 : first + len(found.tokens) + 1, :, lead : lead + positions]
        starts = np.append(token_starts(attention)[1:], positions) / POSITIONS_PER_SECOND
        times = (start_s + starts.clip(max=encoded.duration_s)).round(2).tolist()
        words = []
        for span in self.tokens.words(found.tokens):
            places = range(span.start, span.stop)
            spoken = [i for i in places if not self.tokens.is_punctuation(found.tokens[i])] or [
                *places
            ]
            confidence = float(np.exp(sum(found.log_posteriors[i] for i in spoken)))
            text = self.tokens.decode(found.tokens[span])
            words.append(Word(text, times[spoken[0]], times[spoken[-1] + 1], round(confidence, 3)))
        return found, tuple(words)

    def _session(self, part: str) -> Session:
        if part in self._merged_sessions:
            return self._merged_sessions[part]
        if part not in self._stock_sessions:
            mobile = self.folder / f"{part}.ort"
            graph = mobile if mobile.exists() else mobile.with_suffix(".onnx")
            self._stock_sessions[part] = Session(graph, self.threads, provider=self.provider)
        return self._stock_sessions[part]


def _starts_abruptly(cepstra: Cepstra) -> bool:
    """Whether a short utterance comes within 20 dB of its loudest frame at once."""
    if not 0 < len(cepstra) < _LONE_WORD_FRAMES:
        return False
    bels = cepstra[:, 0] / np.sqrt(cepstra.shape[1])  # the mean of the bands
    return bool(bels[:_ONSET_FRAMES].max() > bels.max() - 2)
