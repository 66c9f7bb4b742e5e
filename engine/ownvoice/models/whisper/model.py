"""A loaded Whisper: it turns cepstra into text, and scores a given text."""

import copy
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ownvoice.decoding.options import SearchOptions
from ownvoice.decoding.rarity import rare_words
from ownvoice.frontend.cepstra import cepstra_of, check_frontend
from ownvoice.frontend.mel import FRAMES_PER_SECOND
from ownvoice.graph.quantize import Tensors, stored_linear
from ownvoice.graph.runtime import CPU, Session
from ownvoice.models.adaptable import Adaptable, AlignedText, Trainer
from ownvoice.models.adapters import Adapters, sites_of
from ownvoice.models.base import Model, TextScorer
from ownvoice.models.bundles import Manifest, cannot_learn
from ownvoice.models.whisper.branches import alternatives
from ownvoice.models.whisper.checkpoint import Checkpoint
from ownvoice.models.whisper.decoder import Decoder
from ownvoice.models.whisper.glossary import Glossary, entries_of
from ownvoice.models.whisper.ngrams import Ngrams
from ownvoice.models.whisper.recognition import recognized
from ownvoice.models.whisper.search import Hypothesis, greedy_search, token_bound
from ownvoice.models.whisper.stand_ins import StandIns
from ownvoice.models.whisper.streaming import StreamingSearch, for_any_voice
from ownvoice.models.whisper.tokens import Tokens
from ownvoice.models.whisper.transcripts import PrefixScorer, aligned, text_scores, voted
from ownvoice.recipe import Recipe
from ownvoice.results import Final, Word
from ownvoice.text.languages import Languages
from ownvoice.units import Cepstra, Floats, Integers, Samples, Seconds


@dataclass(frozen=True)
class Encoded:
    """An utterance after the encoder."""

    memory: Tensors
    duration_s: Seconds


@dataclass
class _Silence:
    """What a model makes of no sound. It is worked out when needed."""

    encoded: Encoded | None = None
    surprises: dict[tuple[str, tuple[int, ...]], float] = field(default_factory=dict)


class Whisper(Adaptable):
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
        self._spoken = Languages.parse(language or "", self.manifest.language)
        self.tokens = Tokens(folder, self._spoken.codes[0])
        self.language, self.tokenizer = self.tokens.language, self.tokens
        for code in self._spoken.codes:
            self.tokens.in_language(code)
        self.stand_ins = StandIns.read(folder)
        self.lexicon, self.glossary = self.manifest.lexicon, Glossary(self.manifest.glossary)
        self.ngrams: Ngrams | None = None
        self.options = SearchOptions((*self.lexicon,), (*self.glossary.entries,))
        self._is_owner: Callable[[Samples], bool] | None = None
        self.second_tries: Counter[str] = Counter()  # by their cause; shared by all copies
        self._stock_sessions: dict[str, Session] = {}  # shared by all copies
        self._merged_sessions: dict[str, Session] = {}
        self._silence = self._stock_silence = _Silence()  # shared by the copies with its encoder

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
        model._merged_sessions, model._silence = {}, _Silence()
        names = [site.name for site in sites_of(adapters)]
        checkpoint = self.checkpoint().with_adapters(adapters)
        for part in ("encoder", "decoder"):
            tensors: Tensors = {}
            for name in names:
                if (name.startswith("encoder") or name.endswith("memory")) == (part == "encoder"):
                    tensors |= stored_linear(
                        name, *checkpoint.linear(name), self.manifest.kernel(part)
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
        """The same graphs, listening for other languages."""
        if (spoken := Languages.parse(language, self.language)) == self._spoken:
            return self
        model = copy.copy(self)
        model._spoken = spoken
        for code in reversed(spoken.codes):  # so that each is checked
            model = model.with_language_prior(code)
        return model

    def with_language_prior(self, language: str) -> "Whisper":
        """The same graphs, with this language's prompt."""
        model = copy.copy(self)
        model.tokens, model.language = self.tokens.in_language(language), language
        return model

    def with_frontend(self, frontend: str) -> "Whisper":
        """The same graphs, which read either kind of cepstra."""
        model = copy.copy(self)
        model.frontend = frontend
        return model

    def with_full_window(self) -> "Whisper":
        """The same graphs on all 30 seconds, as Whisper was trained: several times the work."""
        model = copy.copy(self)
        model.stand_ins = StandIns()
        model._silence = _Silence(surprises=self._silence.surprises)
        model._stock_silence = _Silence(surprises=self._stock_silence.surprises)
        return model

    def with_vocabulary(self, rare_words: Sequence[str], glossary: Sequence[str]) -> "Whisper":
        """The same graphs, with this lexicon and glossary."""
        model = self if [*rare_words] == [*self.lexicon] else self.with_lexicon(rare_words)
        return model if [*glossary] == [*self.glossary.entries] else model.with_glossary(glossary)

    def with_options(self, options: SearchOptions) -> "Whisper":
        """The same graphs, with another search."""
        model = self.with_vocabulary(options.taught, (*options.hints, *options.glossary))
        model = model.with_texts(options.texts).with_owner(options.is_owner)
        model.options = options
        return model

    def with_texts(self, texts: Sequence[tuple[str, float]]) -> "Whisper":
        """The same graphs, with a language model in the search."""
        if [*texts] == (self.ngrams.texts if self.ngrams else []):
            return self
        model = copy.copy(self)
        model.ngrams = Ngrams(texts, self.tokens, self.ngrams) if texts else None
        return model

    def with_owner(self, is_owner: Callable[[Samples], bool] | None) -> "Whisper":
        """See `for_any_voice`."""
        model = copy.copy(self)
        model._is_owner = is_owner
        return model

    def favouring(self, phrases: Sequence[str]) -> "Whisper":
        """The same graphs, with these added to the glossary."""
        if not phrases:
            return self
        model = copy.copy(self)
        model.glossary = self.glossary.with_more(phrases, self.tokens)
        return model

    def token_ids(self, text: str) -> list[int]:
        """As it would write the text."""
        return self.tokens.encode(text)

    @property
    def languages(self) -> list[str]:
        """The codes that it has a prompt for."""
        return sorted(self.tokens.prompts)

    @property
    def has_beam(self) -> bool:
        """A personal model has one, and the stock model is greedy."""
        return self.ngrams is not None or self.manifest.beam

    @property
    def spoken(self) -> Languages:
        """Those that it listens for."""
        return self._spoken

    def text_scorer(self, samples: Samples | None = None) -> TextScorer:
        """Without audio, the decoder hears silence, and so is a language model."""
        return PrefixScorer(self, samples)

    def alternatives(self, samples: Samples, count: int) -> list[str]:
        """The best texts that differ from the search's in a word, or from there on."""
        return alternatives(self, self.encode(self.features(samples)), count)

    def rare_words(self, text: str, heard: str) -> list[str]:
        """Those that it missed, and spells in several tokens."""
        return rare_words(text, heard, self.tokens)

    def keeps_capital(self, word: str) -> bool:
        """True for names, by the tokens or by the user's own words."""
        own = (*self.lexicon, *self.glossary.entries)
        if any(word == entry.split()[0] for entry in own):
            return True
        if self.language != "en" or not self.tokens.is_name(word):
            return self.tokens.is_name(word)
        score = self.text_scorer()  # "Thank" is more frequent than "thank", and no name
        return score(f"Yes, and {word}") > score(f"Yes, and {word.lower()}")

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
        if not self._silence.encoded:
            self._silence.encoded = self.encode(self.features(np.zeros(1, np.float32)))
        return self._silence.encoded

    def surprise(self, word: Sequence[int]) -> float:
        """In nats, at a word's tokens where nothing is heard: how seldom it writes that word."""
        known = self._silence.surprises
        if (key := (self.language, (*word,))) not in known:
            known[key] = -float(text_scores(self, self.silence(), word)[:-1].sum())
        return known[key]

    def listener(self, start_s: Seconds = 0) -> Callable[[Samples], Final]:
        """A function from all of one utterance's samples so far to its text."""
        if not (self._is_owner and self._merged_sessions):
            return StreamingSearch(self, start_s)
        stock = copy.copy(self)
        stock._merged_sessions, stock._silence, stock.ngrams = {}, self._stock_silence, None
        own, other = StreamingSearch(self, start_s), StreamingSearch(stock, start_s)
        return for_any_voice(own, other, self._is_owner)

    def encode(self, cepstra: Cepstra) -> Encoded:
        """Run the encoder on at most 30 seconds."""
        inputs = self.stand_ins.inputs(cepstra)
        memory = self._session("encoder").run(inputs) | {"log_counts": inputs["log_counts"]}
        return Encoded(memory, len(cepstra) / FRAMES_PER_SECOND)

    def decoder(self, encoded: Encoded, watched: Sequence[int] = ()) -> Decoder:
        """A decoder that has seen no token yet."""
        return Decoder(self._session("decoder"), encoded.memory, watched)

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
        return recognized(self, cepstra, draft, start_s)

    def _session(self, part: str) -> Session:
        if part in self._merged_sessions:
            return self._merged_sessions[part]
        if part not in self._stock_sessions:
            mobile = self.folder / f"{part}.ort"
            graph = mobile if mobile.exists() else mobile.with_suffix(".onnx")
            self._stock_sessions[part] = Session(graph, self.threads, provider=self.provider)
        return self._stock_sessions[part]
