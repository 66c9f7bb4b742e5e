"""Conversations of two speakers: who is written, and who is learnt. No recogniser is needed."""

from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ownvoice.audio.files import read_file
from ownvoice.audio.voices import Conversation, Voice, summary
from ownvoice.learning.schedule import Tracked, owners
from ownvoice.profiles.store.utterances import StoredUtterance
from ownvoice_benchmarks.corpus import Corpus, print_table
from ownvoice_tools.compact_training.channels import random_microphone
from ownvoice_tools.datasets import Recording, read_recordings

_ENROLLED = 8  # sentences
_TURNS = 10
_MICROPHONES = (101, 102, 103)  # seeds; a speaker's conversations take turns with them


@dataclass(frozen=True)
class _Speaker:
    group: str
    enrolled: list[Voice]
    turns: list[Voice]
    elsewhere: list[list[Voice]]  # the same turns, through each microphone


def run(corpus: Corpus, _work: Path, _arguments: Namespace) -> None:
    """Let each speaker talk with each other one. The judge does not hear loudness."""
    speakers = [each for name in corpus.voices for each in _speakers(corpus, name)]
    header = ["Owner", "pairs", "written, %", "kept out, %"]
    header += [f"new microphone: {each}" for each in header[2:]]
    header += ["from one sure sentence: learnt, %", "the other is learnt, %"]
    rows = []
    for name in (*corpus.voices, "all"):
        own = [each for each in speakers if name in (each.group, "all")]
        pairs = [(owner, other) for owner in own for other in speakers if other is not owner]
        shares = np.array([_shares(*pair, number) for number, pair in enumerate(pairs)])
        rows += [[name, len(pairs), *(100 * shares.mean(0))]] if pairs else []
    print_table(header, rows)


def _speakers(corpus: Corpus, name: str) -> Iterator[_Speaker]:
    adapt, test = (_by_speaker(corpus.manifest(name, part)) for part in ("adapt", "test"))
    for speaker in [*test][: corpus.limit]:
        enrolled = [Voice.of(read_file(each.path)) for each in adapt[speaker][:_ENROLLED]]
        turns = [read_file(each.path) for each in test[speaker][:_TURNS]]
        elsewhere = [
            [Voice.of(random_microphone(each, np.random.default_rng(seed))) for each in turns]
            for seed in _MICROPHONES
        ]
        yield _Speaker(name, summary(enrolled), [*map(Voice.of, turns)], elsewhere)


def _by_speaker(manifest: Path) -> dict[str, list[Recording]]:
    recordings = defaultdict(list)
    for each in read_recordings(manifest):
        recordings[each.speaker].append(each)
    return recordings


def _shares(owner: _Speaker, other: _Speaker, number: int) -> list[float]:
    microphone = number % len(_MICROPHONES)
    owner_starts = number % 2 == 0
    here = _mixed(owner.turns, other.turns, owner_starts)
    there = _mixed(owner.elsewhere[microphone], other.elsewhere[microphone], owner_starts)
    return [*_written(owner, here), *_written(owner, there), *_learnt(here)]


def _mixed(own: list[Voice], other: list[Voice], owner_starts: bool) -> list[tuple[Voice, bool]]:
    """Return each turn, with whether it is the owner's."""
    turns = [((a, True), (b, False)) for a, b in zip(own, other, strict=False)]
    return [each for pair in turns for each in (pair if owner_starts else reversed(pair))]


def _written(owner: _Speaker, turns: list[tuple[Voice, bool]]) -> tuple[float, float]:
    conversation = Conversation()
    passed = np.array([conversation.is_owner(owner.enrolled, voice) for voice, _ in turns])
    is_own = np.array([each for _, each in turns])
    return passed[is_own].mean(), 1 - passed[~is_own].mean()


def _learnt(turns: list[tuple[Voice, bool]]) -> tuple[float, float]:
    is_own = np.array([each for _, each in turns])
    heard = [
        Tracked(
            StoredUtterance(
                n, "heard", "", "text", (), None, 1, False, by_owner=n == is_own.argmax()
            ),
            voice=voice,
        )
        for n, (voice, _) in enumerate(turns)
    ]
    own = owners(heard, lambda number: turns[number][0])
    learnt = np.array([each in own for each in heard])
    return learnt[is_own].mean(), learnt[~is_own].mean()
