"""A token model as the engine sees it: a network, the languages to listen for, and a search."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Generic, Self

from ownvoice.decoding.closed_set import ClosedSearch
from ownvoice.decoding.options import SearchOptions
from ownvoice.decoding.protocols import Decoder
from ownvoice.errors import OwnvoiceError
from ownvoice.models.adaptable import Adaptable, AlignedText, Trainer
from ownvoice.models.adapters import Adapters
from ownvoice.models.base import Listener, Model, TextScorer
from ownvoice.models.tokens.listener import TokenListener, for_any_voice
from ownvoice.models.tokens.recognition import N, Recognition, scorers_for
from ownvoice.models.tokens.scoring import PrefixScorer
from ownvoice.models.tokens.transcripts import aligned, keeps_capital
from ownvoice.models.tokens.voting import paired, voted
from ownvoice.recipe import Recipe
from ownvoice.results import Final
from ownvoice.text.languages import Languages
from ownvoice.units import Cepstra, Floats, Integers, Samples, Seconds


class TokenModel(Adaptable, Generic[N]):
    """The methods are those of `Model` and `Adaptable`, where they are explained.

    It recognises on any network. To learn, a family's subclass adds a `trainer`, whose targets are
    [tokens + 1, units]. It may also give another `new_listener`, and sets `batch_s` if its
    network's `encode_all` is quicker than one utterance after the other.
    """

    def __init__(self, recognition: Recognition[N]) -> None:
        network = recognition.network
        self.recognition = recognition
        self.network = network
        self.options = recognition.options
        self.manifest = network.manifest
        self.family = network.manifest.family
        self.calibration = network.calibration
        self.frontend = network.frontend
        self.threads = network.threads
        self.tokenizer = network.tokens
        self.language = network.tokens.language

    @classmethod
    def of(cls, network: N, language: str | None, options: SearchOptions | None = None) -> Self:
        """Return a model that listens for these languages, or else for its manifest's."""
        spoken = Languages.parse(language or "", network.manifest.language)
        recognition = Recognition(network, spoken, options or SearchOptions())
        return cls(recognition.listening_for(spoken))

    def with_network(self, network: N) -> Self:
        """Return the same search on another network."""
        return type(self)(replace(self.recognition, network=network))

    def new_listener(self, recognition: Recognition[N], start_s: Seconds) -> TokenListener[N]:
        """Return the family's listener, for the person's network or for the stock one."""
        return TokenListener(recognition, start_s)

    def with_guests(self, own: TokenListener[N]) -> Listener:
        """Return a listener that leaves other people's voices to the stock network."""
        stock = self.network.unmerged()
        if not (self.options.is_owner and stock):
            return own
        guests = replace(self.recognition, network=stock, options=replace(self.options, texts=()))
        return for_any_voice(own, self.new_listener(guests, own.start_s), self.options.is_owner)

    def listener(self, start_s: Seconds = 0) -> Listener:
        return self.with_guests(self.new_listener(self.recognition, start_s))

    def recognize_all(self, utterances: Sequence[tuple[Samples, Seconds]]) -> list[Final]:
        encodings = self.network.encode_all([self.features(each) for each, _ in utterances])
        finals = []
        for (samples, start_s), encoded in zip(utterances, encodings, strict=True):
            own = self.new_listener(self.recognition, start_s)
            own.begin(encoded)
            finals.append(self.with_guests(own)(samples))
        return finals

    def load(self) -> Self:
        self.network.load()
        return self.with_options(self.options)

    def unload(self) -> None:
        self.network.unload()

    def with_options(self, options: SearchOptions) -> Self:
        scorers_for(self.network, options)  # now, and not while someone speaks
        return type(self)(self.recognition.with_options(options))

    @property
    def languages(self) -> list[str]:
        return sorted(self.network.languages)

    @property
    def spoken(self) -> Languages:
        return self.recognition.spoken

    def with_language(self, language: str) -> Self:
        spoken = Languages.parse(language, self.language)
        return self if spoken == self.spoken else type(self)(self.recognition.listening_for(spoken))

    def with_language_prior(self, language: str) -> Self:
        return type(self)(self.recognition.in_language(language))

    def audio_scorer(self, samples: Samples) -> TextScorer:
        def judge() -> Decoder:
            return self.network.judge(self.recognition.encoded(self.features(samples)))

        return PrefixScorer(self.network.tokens, judge)

    def hidden_frames(self, samples: Samples) -> Floats:
        stock = self.network.unmerged() or self.network
        return stock.hidden_frames(stock.encode(stock.features(samples)))

    def closed_search(self, samples: Samples) -> ClosedSearch:
        encoded = self.recognition.encoded(self.features(samples))
        return ClosedSearch(self.network.tokens, self.network.judge(encoded))

    def language_model(self) -> TextScorer:
        return self.network.language_model()

    def keeps_capital(self, word: str) -> bool:
        return keeps_capital(self.network, self.options, word)

    def features(self, samples: Samples) -> Cepstra:
        return self.network.features(samples)

    def align(self, features: Cepstra, text: str, *, trusted: bool = False) -> AlignedText | None:
        return aligned(self.network, features, text, trusted=trusted)

    def log_posteriors(self, features: Cepstra, units: Integers) -> Floats:
        return self.network.judge(self.network.encode(features)).along(units[:-1].tolist())

    def merged(self, adapters: Adapters) -> Self:
        return self.with_network(self.network.merged(adapters)).load()

    def trainer(self, recipe: Recipe) -> Trainer:
        raise OwnvoiceError(f"the model {self.manifest.name} cannot learn. Choose another model.")

    def with_frontend(self, frontend: str) -> Self:
        return self.with_network(self.network.with_frontend(frontend))

    def hypothesis(
        self, samples: Samples, supervisor: Model, draft: str = "", *, views: bool = False
    ) -> AlignedText | None:
        """A supervisor with the same tokens can vote on each. One with others disputes words."""
        if (
            isinstance(supervisor, TokenModel)
            and supervisor.family == self.family
            and supervisor.network.tokens.end == self.network.tokens.end
        ):
            other = supervisor.network
            return voted(self.network, other, self.options, samples, draft, views=views)
        if views and isinstance(supervisor, TokenModel):
            return paired(self, supervisor, self.network.tokens, samples)
        return super().hypothesis(samples, supervisor)
