"""A Whisper as the engine sees it: a network, the languages to listen for, and a search."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

from ownvoice.decoding.options import SearchOptions
from ownvoice.models.adaptable import Adaptable, AlignedText, Trainer
from ownvoice.models.adapters import Adapters
from ownvoice.models.base import Listener, Model, TextScorer
from ownvoice.models.whisper.batch import Batch
from ownvoice.models.whisper.network import Network
from ownvoice.models.whisper.recognition import Recognition
from ownvoice.models.whisper.streaming import StreamingSearch, for_any_voice
from ownvoice.models.whisper.trainer import WhisperTrainer
from ownvoice.models.whisper.transcripts import PrefixScorer, aligned, keeps_capital
from ownvoice.models.whisper.voting import voted
from ownvoice.recipe import Recipe
from ownvoice.results import Final
from ownvoice.text.languages import Languages
from ownvoice.units import Cepstra, Floats, Integers, Samples, Seconds


class Whisper(Adaptable):
    """The methods are those of `Model` and `Adaptable`, where they are explained."""

    family = "whisper"
    batch_s = 160.0  # in more speech, utterances of the same length find each other

    def __init__(self, recognition: Recognition) -> None:
        self.recognition, self.network = recognition, recognition.network
        self.manifest, self.options = self.network.manifest, recognition.options
        self.frontend, self.threads = self.network.frontend, self.network.threads
        self.tokenizer = self.tokens = self.network.tokens
        self.language = self.tokens.language

    def with_network(self, network: Network) -> Self:
        """Return the same search on another network."""
        return type(self)(replace(self.recognition, network=network))

    def listener(self, start_s: Seconds = 0) -> Listener:
        return self._for_any_voice(StreamingSearch(self.recognition, start_s), start_s)

    def recognize_all(self, utterances: Sequence[tuple[Samples, Seconds]]) -> list[Final]:
        finals: dict[int, Final] = {}
        waiting = sorted(range(len(utterances)), key=lambda n: len(utterances[n][0]))
        room = None
        while waiting:
            batch, listeners = Batch(self.network.session("decoder"), room), dict[int, Listener]()
            while waiting and not (listeners and batch.is_full):
                samples, start_s = utterances[number := waiting.pop()]
                own = StreamingSearch(self.recognition, start_s)
                listeners[number] = self._for_any_voice(own, start_s)
                batch.add(*own.begin(samples))
            batch.decode()
            room = batch.room
            finals |= {n: listeners.pop(n)(utterances[n][0]) for n in [*listeners]}
        return [finals[number] for number in range(len(utterances))]

    def _for_any_voice(self, own: StreamingSearch, start_s: Seconds) -> Listener:
        if not (self.options.is_owner and (stock := self.network.unmerged())):
            return own
        guests = replace(self.recognition, network=stock, options=replace(self.options, texts=()))
        return for_any_voice(own, StreamingSearch(guests, start_s), self.options.is_owner)

    def load(self) -> Self:
        for part in ("encoder", "decoder"):
            self.network.session(part)
        return self.with_options(self.options)

    def with_options(self, options: SearchOptions) -> Self:
        options.scorers(self.tokens, self.network.surprise)  # now, and not while someone speaks
        return type(self)(replace(self.recognition, options=options))

    @property
    def languages(self) -> list[str]:
        return sorted(self.tokens.prompts)

    @property
    def spoken(self) -> Languages:
        return self.recognition.spoken

    def with_language(self, language: str) -> Self:
        spoken = Languages.parse(language, self.language)
        return self if spoken == self.spoken else type(self)(self.recognition.listening_for(spoken))

    def with_language_prior(self, language: str) -> Self:
        return self.with_network(self.network.in_language(language))

    def text_scorer(self, samples: Samples | None = None) -> TextScorer:
        return PrefixScorer(self.network, samples)

    def keeps_capital(self, word: str) -> bool:
        return keeps_capital(self.network, self.options, word)

    def features(self, samples: Samples) -> Cepstra:
        return self.network.features(samples)

    def align(self, features: Cepstra, text: str, *, trusted: bool = False) -> AlignedText | None:
        return aligned(self.network, features, text, trusted=trusted)

    def log_posteriors(self, features: Cepstra, units: Integers) -> Floats:
        return self.network.decoder(self.network.encode(features)).along(units[:-1].tolist())

    def merged(self, adapters: Adapters) -> Self:
        return self.with_network(self.network.merged(adapters)).load()

    def trainer(self, recipe: Recipe) -> Trainer:
        return WhisperTrainer(self.network, recipe)

    def with_frontend(self, frontend: str) -> Self:
        return self.with_network(replace(self.network, frontend=frontend))

    def hypothesis(
        self, samples: Samples, supervisor: Model, draft: str = "", *, views: bool = False
    ) -> AlignedText | None:
        """A supervisor with the same tokens gives its confidence in each, and can vote."""
        if isinstance(supervisor, Whisper) and supervisor.tokens.end == self.tokens.end:
            other = supervisor.network
            return voted(self.network, other, self.options, samples, draft, views=views)
        return super().hypothesis(samples, supervisor)
