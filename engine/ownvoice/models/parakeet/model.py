"""A Parakeet as the engine sees it: a token model that decodes several utterances at once."""

from collections.abc import Sequence
from typing import cast

from ownvoice.decoding.closed_set import ClosedSearch
from ownvoice.models.adaptable import Trainer
from ownvoice.models.parakeet.decoder import TransducerDecoder, reach
from ownvoice.models.parakeet.listener import ParakeetListener, better_network
from ownvoice.models.parakeet.network import ParakeetNetwork
from ownvoice.models.tokens.model import TokenModel
from ownvoice.models.tokens.recognition import PendingSearch, Recognition
from ownvoice.recipe import Recipe
from ownvoice.results import Final
from ownvoice.units import Samples, Seconds


class Parakeet(TokenModel[ParakeetNetwork]):
    """The methods are those of `TokenModel`, where they are explained."""

    batch_s = 160.0  # in more speech, utterances of the same length find each other
    partials_share = 0.2  # each reads all 600 MB of the weights, however short it is

    def new_listener(
        self, recognition: Recognition[ParakeetNetwork], start_s: Seconds
    ) -> ParakeetListener:
        return ParakeetListener(recognition, start_s)

    def closed_search(self, samples: Samples) -> ClosedSearch:
        if self.network.with_starter():
            found = self.recognition.narrowed(1).run(self.features(samples))
            if better := better_network(self.network, found):
                return self.with_network(better).closed_search(samples)
        return super().closed_search(samples)

    def trainer(self, recipe: Recipe) -> Trainer:
        from ownvoice.models.parakeet.trainer import ParakeetTrainer  # `onnx` is slow to load

        return ParakeetTrainer(self.network.graphs, self.manifest, self.language, recipe)

    def recognize_all(self, utterances: Sequence[tuple[Samples, Seconds]]) -> list[Final]:
        encodings = self.network.encode_all([self.features(each) for each, _ in utterances])
        listeners = [self.new_listener(self.recognition, start_s) for _, start_s in utterances]
        _greedy_in_step([own.begin(each) for own, each in zip(listeners, encodings, strict=True)])
        return [self.with_guests(listeners.pop(0))(samples) for samples, _ in utterances]


def _greedy_in_step(searches: Sequence[PendingSearch]) -> None:
    """Find the greedy texts side by side, so that the joint network's weights are read seldom."""
    going = [(each.search.greedy, cast(TransducerDecoder, each.decoder)) for each in searches]
    while going:
        reach([(decoder, greedy.path) for greedy, decoder in going])
        for greedy, decoder in going:
            greedy.take(decoder.nodes[greedy.path].scores)
        going = [(greedy, decoder) for greedy, decoder in going if not greedy.is_done]
