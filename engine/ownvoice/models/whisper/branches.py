"""Texts that leave the best one where the decoder was in doubt."""

from typing import TYPE_CHECKING

import numpy as np

from ownvoice.models.whisper.search import greedy_search, token_bound
from ownvoice.text.words import bare
from ownvoice.units import Floats

if TYPE_CHECKING:
    from ownvoice.models.whisper.model import Encoded, Whisper

_RIVALS = 4  # at each position


def alternatives(model: "Whisper", encoded: "Encoded", count: int) -> list[str]:
    """The greedy text, then others with other words, the likeliest first."""
    table, decoder = model.tokens, model.decoder(encoded)
    bound, rivals = token_bound(encoded.duration_s, table), []

    def note(position: int, scores: Floats) -> None:
        first = int(scores[: table.end + 1].argmax())
        taken = ("", "" if first == table.end else bare(table.decode([first])))
        for token in np.argpartition(scores[: table.end], -_RIVALS)[-_RIVALS:].tolist():
            is_other = bare(table.decode([token])) not in taken  # not only in case or marks
            if is_other and first != table.end and token not in table.suppressed:
                rivals.append((float(scores.max() - scores[token]), position, token))

    best, others = greedy_search(decoder, table, bound, watch=note), []
    for _, position, token in sorted(rivals)[: 3 * count]:
        decoder.rewind(0)
        start = [*best.tokens[:position], token]
        others.append(greedy_search(decoder, table, bound, best.tokens, prefix=start))
    others = [each for each in others if len(each.tokens) <= 1.5 * len(best.tokens) + 2]  # no loops
    texts: dict[str, str] = {}
    for each in (best, *sorted(others, key=lambda each: -each.score)):
        text = table.decode(each.tokens)
        texts.setdefault(" ".join(filter(None, map(bare, text.split()))), text)
    return [text for words, text in texts.items() if words][:count] if best.is_speech else []
