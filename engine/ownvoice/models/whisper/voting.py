"""The text to learn from where there is no true one: several decoders vote in the wide search."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ownvoice.decoding.ensemble import Ensemble
from ownvoice.decoding.options import SearchOptions
from ownvoice.decoding.protocols import Hypothesis
from ownvoice.decoding.search import Search
from ownvoice.frontend.augmentation import view
from ownvoice.frontend.cepstra import FRONTENDS
from ownvoice.models.adaptable import AlignedText
from ownvoice.models.base import Fit
from ownvoice.models.whisper.network import Encoded, Network
from ownvoice.units import Samples

_OWN_SAY = 0.7  # beside another Whisper, which has 1
_UNDERSTOOD = 0.78  # the mean posterior of its tokens, from which another Whisper gets a vote
_LEAST_MEAN_LOG_POSTERIOR = -1.5  # below this, a hypothesis is a guess

Voter = tuple[Network, Encoded, float]  # with its weight


def voted(
    own: Network,
    supervisor: Network,
    options: SearchOptions,
    samples: Samples,
    draft: str,
    *,
    views: bool,
) -> AlignedText | None:
    """Return what a Whisper with the same tokens hears. With `views`, others vote too.

    Another Whisper knows more words, but only the person's `own` knows their voice. So that one
    votes with it, and votes alone where the other is unsure.
    """
    table = own.tokens

    def voter(network: Network, weight: float = 1, warp: float = 1, speed: float = 1) -> Voter:
        heard = network.features(samples)
        heard = heard if warp == speed == 1 else view(heard, warp, speed)
        return network, network.encode(heard), weight

    def search(voters: Sequence[Voter], guess: Sequence[int]) -> Hypothesis:
        decoder = Ensemble([n.decoder(e) for n, e, _ in voters], [each[2] for each in voters])
        bound, scorers = table.bound(voters[0][1].duration_s), options.scorers(table, own.surprise)
        return Search(decoder, table, bound, scorers, guess).best(1, options.beam)[0]

    voters, guess = [voter(supervisor)], table.encode(draft) if draft else []
    if views and supervisor.manifest is not own.manifest:
        alone = search(voters, guess)
        if alone.teachable and np.exp(alone.log_posteriors).mean() > _UNDERSTOOD:
            voters, guess = [*voters, voter(own, _OWN_SAY)], alone.tokens
        else:
            voters, supervisor = [voter(own)], own
    if views and supervisor is own:
        other = replace(own, frontend=next(each for each in FRONTENDS if each != own.frontend))
        voters += [voter(other, warp=1.03, speed=1.04), voter(own, warp=0.93, speed=0.92)]
    found = search(voters, guess)
    if not found.teachable or np.mean(found.log_posteriors) < _LEAST_MEAN_LOG_POSTERIOR:
        return None
    confidence = np.exp(np.array([*found.log_posteriors, found.end_score], np.float32))
    units = np.array([*found.tokens, table.end])
    return AlignedText(table.decode(found.tokens), units, Fit.LIKELY, confidence)
