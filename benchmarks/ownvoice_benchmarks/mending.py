"""Simulated users mend short texts by voice, in a noisy room or with faulty speech."""

import tomllib
import zlib
from argparse import Namespace
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ownvoice.audio.convert import to_samples
from ownvoice.learning.learner import Learner
from ownvoice.models.base import Model
from ownvoice.models.loading import open_model
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.profile import Profile
from ownvoice.profiles.progress import HELD_OUT_EVERY
from ownvoice.profiles.store.utterances import StoreOptions
from ownvoice.recipe import Recipe
from ownvoice.units import SAMPLE_RATE, Samples
from ownvoice_benchmarks import closed_sets
from ownvoice_benchmarks.corpus import Corpus, print_table
from ownvoice_benchmarks.simulated_user import SimulatedUser, Tally, Voice
from ownvoice_benchmarks.synthesis import speak, speak_disordered, speak_lisping, speak_with_faults
from ownvoice_tools.enrolment import COMMANDS, judged, our_items, sentences_for
from ownvoice_tools.terminal import say

_SLURS = {"s": "t", "z": "d", "\u0283": "t", "l": "w", "f": "p"}  # of the voice for tuning
_NOISE_DB = 15  # below the speech
_ECHO_S = 0.05  # in which the room's echo falls to a third
_SENTENCES_READ = 50
_READING_SPEED = 0.96  # so that no command is later said with the samples that were learnt
_COLUMNS = ["voice", "exactly right", "words right", "utterances for an error", "made worse"]


def run(corpus: Corpus, work: Path, arguments: Namespace) -> None:
    """`--runs` takes clear, disordered, lisping, provoking, digits and census.

    Settings are chosen with tune and slurring, which have other texts and voices.
    """
    runs = (arguments.runs or "clear,disordered,lisping").split(",")
    part = tomllib.loads(Path(__file__).with_suffix(".toml").read_text())
    given = part["tune" if {"tune", "slurring"} & {*runs} else "test"]
    stock = open_model(arguments.model, threads=arguments.threads).load()
    texts = given["texts"][: corpus.limit]
    faulty: dict[str, Voice] = {
        "disordered": speak_disordered,
        "lisping": speak_lisping,
        "slurring": partial(
            speak_with_faults, voice=given["voices"][0], swaps=_SLURS, slowness=1.4
        ),
    }
    speakers: list[tuple[str, Voice, Model]] = []
    if {"clear", "tune"} & {*runs}:
        speakers += [(each, partial(in_noisy_room, voice=each), stock) for each in given["voices"]]
    for name, voice in faulty.items():
        if name in runs:
            speakers.append((name, voice, _enrolled(name, voice, arguments.model)))
    if speakers:
        rows = ([name, *_cells(mended(texts, voice, model))] for name, voice, model in speakers)
        print_table(_COLUMNS, rows)
    closed_sets.run(runs, corpus, stock, given["voices"])


def _cells(tally: Tally) -> list[str]:
    return [
        f"{tally.right} of {tally.texts}",
        f"{tally.right_in_words} of {tally.texts}",
        f"{tally.utterances / max(1, tally.errors):.1f} ({tally.utterances} for {tally.errors})",
        f"{tally.worse} of {tally.utterances}",
    ]


def mended(texts: Sequence[str], voice: Voice, model: Model) -> Tally:
    """Have a simulated user work on each text. What does not come right goes to standard error."""
    tally = Tally()
    for text in texts:
        before = tally.right - tally.worse
        user = SimulatedUser(text, voice, model)
        user.work(tally)
        if tally.right - tally.worse <= before:
            for line in user.log:
                say(line)
    return tally


def in_noisy_room(text: str, voice: str) -> Samples:
    """Return speech with a simulated echo and pink noise, the same for the same words."""
    samples = speak(text, voice)
    rng = np.random.default_rng(zlib.crc32(text.encode()))
    times_s = np.arange(round(5 * _ECHO_S * SAMPLE_RATE)) / SAMPLE_RATE
    room = 0.02 * np.random.default_rng(0).normal(size=len(times_s)) * np.exp(-times_s / _ECHO_S)
    room[0] = 1
    size = len(samples) + len(room)
    heard = np.fft.irfft(np.fft.rfft(samples, size) * np.fft.rfft(room, size), size)
    hertz = np.fft.rfftfreq(size, 1 / SAMPLE_RATE)
    noise = np.fft.irfft(np.fft.rfft(rng.normal(size=size)) / np.sqrt(hertz + 100), size)
    heard += noise * heard.std() / noise.std() * 10 ** (-_NOISE_DB / 20)
    return np.asarray(0.5 * heard / abs(heard).max(), np.float32)


def _enrolled(name: str, voice: Voice, model: str) -> Model:
    """Return the model of the profile with this name in --work, which is enrolled if it is new."""
    if Profile(name).exists():
        return AdaptedModel(name).refresh()
    personal = AdaptedModel(name, create=True, model=model)
    stock = personal.stock
    commands = our_items(stock, COMMANDS)
    for number, text in enumerate([*sentences_for(stock, _SENTENCES_READ), *commands], 1):
        samples = to_samples(voice(text), round(_READING_SPEED * SAMPLE_RATE))
        reading, believed = judged(stock, samples, text, [], again=True)
        is_held = number % HELD_OUT_EVERY == 0 and text not in commands
        personal.store(reading, StoreOptions(held=is_held, trusted=believed))
    learner = Learner(stock, personal.profile, Recipe())
    learner.learn()
    learner.persevere()  # as in idle time
    return personal.refresh()
