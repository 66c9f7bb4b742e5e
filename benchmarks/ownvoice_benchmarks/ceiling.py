"""What no adapter could beat: the network's own weights fine-tuned in torch, and what is left."""

from argparse import Namespace
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from rapidfuzz import fuzz

from ownvoice.decoding.rarity import is_rare
from ownvoice.frontend.augmentation import Augmentation
from ownvoice.models.whisper.model import Whisper
from ownvoice.models.whisper.stock import open_whisper
from ownvoice.profiles.adapted import utterances_in
from ownvoice.text.words import differences, normalized
from ownvoice.units import Cepstra
from ownvoice_benchmarks.corpus import Corpus, prepare_torch, print_table
from ownvoice_tools.datasets import Recording, read_recordings
from ownvoice_tools.evaluation.scoring import Score

_KINDS = ("sound", "rare word", "spelling", "reference")
_LEARNT, _SCORED = 60, 30  # sentences: the first and the last of `adapt`
_PASSES, _BATCH, _RATE = 3, 4, 4e-5
_SAME_SPELLING = 88  # in %, of the letters


def run(corpus: Corpus, work: Path, arguments: Namespace) -> None:
    """Word errors on the end of each `adapt` list, and the encoder's by their kind."""
    prepare_torch(arguments.threads)
    rows = (_row(corpus, voice, arguments.model) for voice in corpus.voices)
    print_table(["Voice", "sentences", "stock", "everything", "encoder", *_KINDS], rows)


def _row(corpus: Corpus, voice: str, name: str) -> list[object]:
    model = open_whisper(name, language=corpus.language(voice))
    listed = read_recordings(corpus.manifest(voice, "adapt"))
    scored = listed[-min(corpus.limit or _SCORED, len(listed) // 3) :]
    learnt = listed[: -len(scored)][: corpus.limit or _LEARNT]
    heard, said = [_features(model, each) for each in scored], [each.text for each in scored]
    examples = [
        (cepstra, found.units.tolist())
        for each in learnt
        if (found := model.align(cepstra := _features(model, each), each.text, trusted=True))
    ]
    found_texts = [[_text(model, each) for each in heard]]
    found_texts += [_fine_tuned(model, part, examples, heard) for part in ("", "encoder")]
    larger = open_whisper("small" if name != "tiny" else name, language=model.language)
    kinds = Counter(
        kind
        for text, ours, each in zip(said, found_texts[-1], scored, strict=True)
        if normalized(text, model.language) != normalized(ours, model.language)
        for kind in error_kinds(model, text, ours, _text(larger, _features(larger, each)))
    )
    rates = (Score.of(said, texts, model.language).percent for texts in found_texts)
    return [voice, len(examples), *rates, *(kinds[each] for each in _KINDS)]


def error_kinds(model: Whisper, said: str, heard: str, second: str) -> Iterator[str]:
    """One for each word error. A reference is in doubt where a `second` model hears as we do."""
    truth, ours, theirs = (normalized(text, model.language) for text in (said, heard, second))
    agreed = [(a, theirs[b]) for a, b in differences(truth, theirs)]
    for wanted, found in differences(truth, ours):
        spellings = ([model.tokens.encode(s) for s in (w, w.capitalize())] for w in truth[wanted])
        if fuzz.ratio("".join(truth[wanted]), "".join(ours[found])) >= _SAME_SPELLING:
            kind = "spelling"
        elif (wanted, ours[found]) in agreed:
            kind = "reference"
        else:
            kind = "rare word" if any(all(map(is_rare, each)) for each in spellings) else "sound"
        yield from [kind] * max(len(truth[wanted]), len(ours[found]))


def _features(model: Whisper, recording: Recording) -> Cepstra:
    return model.features(np.concatenate([e.samples for e in utterances_in(model, recording)]))


def _text(model: Whisper, cepstra: Cepstra) -> str:
    return model.tokens.decode(model.network.greedy(model.network.encode(cepstra)).tokens)


def _fine_tuned(
    model: Whisper,
    part: str,
    examples: Sequence[tuple[Cepstra, list[int]]],
    heard: Sequence[Cepstra],
) -> list[str]:
    """The texts, once the weights whose names hold `part` have been trained."""
    import torch

    from ownvoice_benchmarks.torch_twin import TorchTwin

    twin = TorchTwin(
        model.network.checkpoint().folder, model.tokens.prompt, model.network.stand_ins
    )
    weights, rng = twin.unfrozen(part), np.random.default_rng(0)
    optimizer = torch.optim.Adam(weights, _RATE, fused=True)
    order = np.concatenate([rng.permutation(len(examples)) for _ in range(_PASSES)])
    for step, first in enumerate(range(0, len(order), _BATCH), 1):
        for cepstra, units in (examples[each] for each in order[first : first + _BATCH]):
            scores = twin.scores(twin.encoded(Augmentation().apply(cepstra, rng)), units[:-1])
            torch.autograd.backward(-scores[range(len(units)), units].mean())
        torch.nn.utils.clip_grad_norm_(weights, 1)
        optimizer.param_groups[0]["lr"] = _RATE * min(step / 4, 2 * (1 - first / len(order)), 1)
        optimizer.step()
        optimizer.zero_grad()
    return [
        twin.text(each, model.tokens, model.network.greedy(model.network.encode(each)).tokens)
        for each in heard
    ]
