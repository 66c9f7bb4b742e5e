"""A Whisper as the engine sees it: a token model that decodes several utterances at once."""

from collections.abc import Sequence
from typing import cast

from ownvoice.models.base import Listener
from ownvoice.models.tokens.model import TokenModel
from ownvoice.models.tokens.recognition import Recognition
from ownvoice.models.whisper.batch import Batch
from ownvoice.models.whisper.decoder import TreeDecoder
from ownvoice.models.whisper.listener import WhisperListener
from ownvoice.models.whisper.network import WhisperNetwork
from ownvoice.models.whisper.tokens import Tokens
from ownvoice.models.whisper.trainer import WhisperTrainer
from ownvoice.recipe import Recipe
from ownvoice.results import Final
from ownvoice.units import Samples, Seconds


class Whisper(TokenModel[WhisperNetwork]):
    """The methods are those of `TokenModel`, where they are explained."""

    batch_s = 160.0  # in more speech, utterances of the same length find each other

    @property
    def tokens(self) -> Tokens:
        """Its tokenizer, with the prompts and the control tokens."""
        return self.network.tokens

    def new_listener(
        self, recognition: Recognition[WhisperNetwork], start_s: Seconds
    ) -> WhisperListener:
        return WhisperListener(recognition, start_s)

    def trainer(self, recipe: Recipe) -> WhisperTrainer:
        return WhisperTrainer(self.network, recipe)

    def recognize_all(self, utterances: Sequence[tuple[Samples, Seconds]]) -> list[Final]:
        finals: dict[int, Final] = {}
        waiting = sorted(range(len(utterances)), key=lambda n: len(utterances[n][0]))
        room = None
        while waiting:
            batch = Batch(self.network.session("decoder"), room)
            listeners: dict[int, Listener] = {}
            while waiting and not (listeners and batch.is_full):
                number = waiting.pop()
                listeners[number] = self._added_to(batch, *utterances[number])
            batch.decode()
            room = batch.room
            for number in [*listeners]:  # each is dropped at once, as it holds a decoder's cache
                finals[number] = listeners.pop(number)(utterances[number][0])
        return [finals[number] for number in range(len(utterances))]

    def _added_to(self, batch: Batch, samples: Samples, start_s: Seconds) -> Listener:
        own = self.new_listener(self.recognition, start_s)
        (encoded,) = self.network.encode_all([own.features(samples)])
        pending = own.begin(encoded)
        batch.add(pending.search.greedy, cast(TreeDecoder, pending.decoder))
        return self.with_guests(own)
