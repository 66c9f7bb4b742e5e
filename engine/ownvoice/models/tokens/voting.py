"""The text to learn from where there is no true one, on which several decoders decide."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ownvoice.decoding.ensemble import Ensemble
from ownvoice.decoding.options import SearchOptions
from ownvoice.decoding.protocols import Hypothesis, Tokenizer
from ownvoice.decoding.search import Search
from ownvoice.frontend.augmentation import view
from ownvoice.frontend.cepstra import FRONTENDS
from ownvoice.models.adaptable import AlignedText
from ownvoice.models.base import Fit, Model
from ownvoice.models.pair import ALWAYS, Pair
from ownvoice.models.tokens.network import Encoding, TokenNetwork
from ownvoice.models.tokens.recognition import scorers_for
from ownvoice.units import Samples


class _Voter(NamedTuple):
    network: TokenNetwork[Any]
    encoded: Encoding
    weight: float


def paired(own: Model, other: Model, tokenizer: Tokenizer, samples: Samples) -> AlignedText | None:
    """Return what two models with different tokens settle on, in those of the person's `own`."""
    heard = Pair(own, other.with_options(own.options), ALWAYS).listener()(samples)
    tokens = tokenizer.encode(heard.text)
    spans = tokenizer.words(tokens)
    if not heard.words or len(spans) != len(heard.words):
        return None
    if np.mean([word.confidence for word in heard.words]) < own.calibration.votes.least_agreed:
        return None
    confidence = np.full(len(tokens) + 1, heard.words[-1].confidence, np.float32)
    for span, word in zip(spans, heard.words, strict=True):
        confidence[span] = word.confidence
    units = np.array([*tokens, tokenizer.end])
    return AlignedText(heard.text, units, Fit.LIKELY, confidence**2)  # trust takes its root


def voted(
    own: TokenNetwork[Any],
    supervisor: TokenNetwork[Any],
    options: SearchOptions,
    samples: Samples,
    draft: str,
    *,
    views: bool,
) -> AlignedText | None:
    """Return what a network with the same tokens hears. With `views`, others vote too.

    A larger network knows more words, but only the person's `own` knows their voice. So that one
    votes with it, and votes alone where the other is unsure.
    """
    tokenizer = own.tokens
    thresholds = own.calibration.votes

    def voter(
        network: TokenNetwork[Any], weight: float = 1, warp: float = 1, speed: float = 1
    ) -> _Voter:
        features = network.features(samples)
        if warp != 1 or speed != 1:
            features = view(features, warp, speed)
        return _Voter(network, network.encode(features), weight)

    def search(voters: Sequence[_Voter], guess: Sequence[int]) -> Hypothesis:
        decoders = [each.network.decoder(each.encoded) for each in voters]
        ensemble = Ensemble(decoders, [each.weight for each in voters])
        bound = tokenizer.bound(voters[0].encoded.duration_s)
        scorers = scorers_for(own, options)
        return Search(ensemble, tokenizer, bound, scorers, guess).best(1, options.beam)[0]

    voters = [voter(supervisor)]
    guess = tokenizer.encode(draft) if draft else []
    if views and supervisor.manifest is not own.manifest:
        alone = search(voters, guess)
        if alone.teachable and np.exp(alone.log_posteriors).mean() > thresholds.understood:
            voters.append(voter(own, thresholds.own_weight))
            guess = alone.tokens
        else:
            voters = [voter(own)]
            supervisor = own
    if views and supervisor is own:
        other_frontend = next(each for each in FRONTENDS if each != own.frontend)
        voters.append(voter(own.with_frontend(other_frontend), warp=1.03, speed=1.04))
        voters.append(voter(own, warp=0.93, speed=0.92))
    found = search(voters, guess)
    if not found.teachable or np.mean(found.log_posteriors) < thresholds.least_score:
        return None
    confidence = np.exp(np.array([*found.log_posteriors, found.end_score], np.float32))
    units = np.array([*found.tokens, tokenizer.end])
    return AlignedText(tokenizer.decode(found.tokens), units, Fit.LIKELY, confidence)
