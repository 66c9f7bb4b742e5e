"""Simulated slow and effortful speech. Each call is another speaker, with a draw of the faults.

No speaker swaps the consonants that the benchmarks' two synthetic speakers swap, nor drops a
word's last t or d as one of them does.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ownvoice.units import Samples
from ownvoice_training.tracks import BINS, HERTZ, PAUSE, Frames, Phone, Track, Word

# The first two formants of men's vowels, in Hz, rounded from Peterson and Barney (1952).
_FORMANTS = {
    **{"IY": (270, 2290), "IH": (390, 1990), "EY": (450, 2000), "EH": (530, 1840)},
    **{"AE": (660, 1720), "AA": (730, 1090), "AO": (570, 840), "OW": (500, 900)},
    **{"UH": (440, 1020), "UW": (300, 1000), "AH": (600, 1250), "ER": (490, 1350)},
    **{"AY": (650, 1450), "AW": (680, 1200), "OY": (520, 1150)},
}
_CENTRE = (500, 1450)
_STOPS = {"P", "B", "T", "D", "K", "G", "CH", "JH"}
_SWAPPED = """P>B T>D K>G B>P D>T G>K S>Z Z>S F>V V>F CH>JH JH>CH CH>SH JH>ZH CH>T JH>D SH>CH S>SH
S>T S>HH Z>D TH>T TH>S DH>Z DH>V DH>N F>HH F>TH V>W B>M D>N G>NG M>B N>D N>M NG>N M>N L>W L>N L>R
R>L R>Y W>V T>K D>G K>HH T>S T>CH P>F B>V Y>L"""
_SWAPS = [each.split(">") for each in _SWAPPED.split()]
_SHARE_OF_FAULTS = 0.5  # that a speaker has


def effortful(words: Sequence[Word], own: Mapping[str, Phone], rng: Generator) -> Samples:
    """Return the words as a random speaker says them, who has said the `own` phones elsewhere."""
    severity = rng.uniform(0.25, 1)

    def degree() -> float:
        return severity * rng.uniform(0.5, 1) * (rng.random() < _SHARE_OF_FAULTS)

    swaps = draw_swaps(round(12 * degree()), rng)
    dropping, weakness, flatness, halting, stammering = (degree() for _ in range(5))
    slowing = np.exp(severity * rng.uniform(0, 1.05))
    if sum(bool(each.text) for each in words) == 1:  # it was cut from running speech
        slowing *= rng.uniform(1, 1.5)
    quiet = _quiet([phone for word in words for phone in word.phones])
    parts = [quiet.lasting(rng.uniform(15, 45))]
    lead = _effort(quiet, own.get("AH", words[0].phones[0]), rng) if halting > rng.random() else []
    for word in words:
        phones = _misspoken(word.phones, swaps, own, dropping, rng)
        phones = [_flat(each, flatness) for each in _weak(phones, weakness, rng)]
        phones = _slow(phones, slowing, severity, rng)
        if word.text and rng.random() < stammering * (0.8 if len(parts) == 1 else 0.25):
            parts += _stammer(phones, quiet, rng)
        for place, phone in enumerate(phones):
            chance = 0.6 if not place else 0.12 if phone.name not in _FORMANTS else 0.02
            if word.text and len(parts) > 1 and rng.random() < halting * chance:
                parts.append(_pause(quiet, phone, rng))
            parts.append(phone.frames)
    frames = Frames.joined([parts[0], *lead, *parts[1:], quiet.lasting(rng.uniform(15, 35))])
    frames = _nasal(_sluggish(frames, degree()), degree())
    return _other_voice(_strained(frames, degree(), degree(), rng), rng).spoken()


def draw_swaps(count: int, rng: Generator) -> dict[str, str]:
    """Return up to so many consonants, each with the one that takes its place."""
    return {_SWAPS[n][0]: _SWAPS[n][1] for n in rng.choice(len(_SWAPS), count, replace=False)}


def _misspoken(
    phones: Sequence[Phone],
    swaps: Mapping[str, str],
    own: Mapping[str, Phone],
    dropping: float,
    rng: Generator,
) -> list[Phone]:
    """Swap consonants, and drop some at a word's end and in clusters."""
    said = []
    for place, phone in enumerate(phones):
        is_hard = place + 1 == len(phones) or _is_consonant(phones[place + 1])
        if _is_open_to_loss(phones, place) and is_hard and rng.random() < 0.45 * dropping:
            continue
        other = own.get(swaps.get(phone.name, "")) if rng.random() < 0.85 else None
        said.append(Phone(other.name, other.frames.lasting(len(phone) + 1)) if other else phone)
    return said or [*phones]


def _weak(phones: Sequence[Phone], weakness: float, rng: Generator) -> list[Phone]:
    """Let consonants fall short of their place: they take on the sound around them."""
    said = [*phones]
    for place, phone in enumerate(phones):
        if not (weakness and _is_open_to_loss(phones, place)):
            continue
        before = phones[max(0, place - 1)].frames.at(np.array([len(phones[max(0, place - 1)]) - 2]))
        after = phones[min(len(phones) - 1, place + 1)].frames.at(np.ones(1))
        around, share = Frames.joined([before, after]).lasting(len(phone)), rng.uniform(0, weakness)
        pitch_hz, envelope, breath = phone.frames
        envelope = envelope + share * (0.8 * (around.envelope - 1 - envelope) - HERTZ / 3000)
        if share > 0.45:  # the voice goes on through it
            pitch_hz, breath = np.maximum(pitch_hz, around.pitch_hz), (breath + around.breath) / 2
        said[place] = replace(phone, frames=Frames(pitch_hz, envelope, breath))
    return said


def _flat(phone: Phone, flatness: float) -> Phone:
    """Move a vowel's formants towards those of a neutral one."""
    if not (flatness and phone.name in _FORMANTS):
        return phone
    formants = 1.08 * np.array(_FORMANTS[phone.name])  # between men's and women's
    moved = formants + 0.75 * flatness * (1.08 * np.array(_CENTRE) - formants)
    sources = np.interp(HERTZ, [0, *moved, 3400, 8000], [0, *formants, 3400, 8000])
    return replace(phone, frames=_warped(phone.frames, sources))


def _slow(phones: Sequence[Phone], slowing: float, severity: float, rng: Generator) -> list[Phone]:
    """Stretch each phone by its own factor. Vowels take most, and short ones catch up."""
    said, of_word = [], np.exp(rng.normal(0, 0.2 * severity))
    for phone in phones:
        factor = slowing * of_word * np.exp(rng.normal(0, 0.3 * severity))
        if phone.name in _FORMANTS:
            factor *= (12 / len(phone)) ** (0.3 * severity)
        count = len(phone) * factor ** (0.6 if phone.name in _STOPS else 1)
        said.append(replace(phone, frames=phone.frames.lasting(min(count, 70))))
    return said


def _stammer(phones: Sequence[Phone], quiet: Frames, rng: Generator) -> list[Frames]:
    """Return what comes before a word: its first sound held, or its onset a few times."""
    first = phones[0]
    if first.name not in _STOPS and rng.random() < 0.35:
        return [first.frames.at(rng.uniform(0.3, 0.6, rng.integers(20, 70)) * len(first))]
    vowel = next((n for n, each in enumerate(phones) if each.name in _FORMANTS), 0)
    onset = Frames.joined([each.frames for each in phones[: vowel + 1]])
    parts = []
    for _ in range(rng.integers(1, 4)):
        count = len(onset.pitch_hz) - rng.uniform(0.2, 0.9) * len(phones[vowel])
        parts += [onset.at(np.arange(max(3, round(count)))), quiet.lasting(rng.uniform(4, 28))]
    return parts


def _pause(quiet: Frames, following: Phone, rng: Generator, breathing: float = 0.3) -> Frames:
    """Return a silence, or a breath that has the colour of the sound after it."""
    pause = quiet.lasting(rng.uniform(8, 55))
    if rng.random() < breathing:
        swell = 7 * (np.hanning(len(pause.pitch_hz))[:, None] - 1) - rng.uniform(3, 6)
        colour = following.frames.envelope.mean(0) - 4 * np.exp(-HERTZ / 400)
        return pause._replace(envelope=np.logaddexp(pause.envelope, colour + swell))
    return pause


def _effort(quiet: Frames, neutral: Phone, rng: Generator) -> list[Frames]:
    """Return a breath or a grunt, as before speech that is hard to start."""
    if neutral.name != "AH" or rng.random() < 0.5:
        return [_pause(quiet, neutral, rng, breathing=1)]
    grunt = neutral.frames.at(np.linspace(0.3, 0.7, rng.integers(6, 30)) * len(neutral))
    fading = 4 * (np.hanning(len(grunt.pitch_hz))[:, None] - 1) - rng.uniform(0.5, 4)
    return [grunt._replace(envelope=grunt.envelope + fading), quiet.lasting(rng.uniform(1, 30))]


def _sluggish(frames: Frames, degree: float) -> Frames:
    """Let the mouth move slowly. A little of this also hides the seams between the phones."""
    reach = 1 + round(6 * degree)
    weights, padded = np.hanning(2 * reach + 3)[1:-1], np.pad(frames.envelope, reach, "edge")
    count = len(frames.pitch_hz)
    smooth = sum(w * padded[n : n + count, reach:-reach] for n, w in enumerate(weights))
    return frames._replace(envelope=(frames.envelope + 3 * smooth / weights.sum()) / 4)


def _nasal(frames: Frames, degree: float) -> Frames:
    """Add the nose's low resonance, and take out what it absorbs."""

    def bump(centre_hz: float, width_hz: float) -> Track:
        return np.asarray(np.exp(-(((HERTZ - centre_hz) / width_hz) ** 2)))

    colour = 1.5 * bump(250, 150) - 2.5 * bump(800, 300) - 2 * bump(2600, 900)
    return frames._replace(envelope=frames.envelope + degree * colour)


def _strained(frames: Frames, strain: float, unsteadiness: float, rng: Generator) -> Frames:
    """Make the voice rough, breathy or creaking, and its pitch and loudness flat or wavering."""
    pitch_hz, envelope, breath = frames
    count, voiced = len(pitch_hz), pitch_hz > 0

    def wander(period: int) -> Track:
        knots = rng.normal(size=2 + count // period)
        return np.asarray(np.interp(np.arange(count) / period, range(len(knots)), knots))

    if not voiced.any():
        return frames
    mean = np.log(pitch_hz[voiced]).mean()
    melody = (np.log(np.maximum(pitch_hz, 1)) - mean) * (1 - unsteadiness * rng.random())
    tremor = np.sin(np.arange(count) * rng.uniform(0.25, 0.5)) * rng.uniform(0, 0.07)
    melody += unsteadiness * (0.15 * wander(25) + tremor) + 0.06 * strain * wander(1)
    creaks = strain * wander(12) > 0.7
    loudness = 1.3 * unsteadiness * wander(30) + 0.6 * strain * wander(1)
    tilt = strain * rng.uniform(-1, 0.6) * np.log1p(HERTZ / 500)
    return Frames(
        np.exp(mean + melody).clip(60, 600) * voiced / (1 + creaks),
        envelope + loudness[:, None] + tilt,
        breath ** (1 - 0.9 * strain * rng.random()),
    )


def _other_voice(frames: Frames, rng: Generator) -> Frames:
    """Give the speaker a longer or shorter vocal tract, and a pitch to go with it."""
    size = rng.uniform(-0.15, 0.1)
    pitch_hz = frames.pitch_hz * np.exp(2.5 * size + rng.normal(0, 0.1))
    return _warped(frames, HERTZ * np.exp(-size))._replace(pitch_hz=pitch_hz)


def _warped(frames: Frames, sources_hz: Track) -> Frames:
    bins = (sources_hz / HERTZ[1]).round().astype(int).clip(0, BINS - 1)
    return frames._replace(envelope=frames.envelope[:, bins])


def _quiet(phones: Sequence[Phone]) -> Frames:
    """Return one frame of silence, a little below the quietest of these."""
    envelope = np.quantile(np.concatenate([each.frames.envelope for each in phones]), 0.02, axis=0)
    return Frames(np.zeros(1), envelope[None] - 3, np.ones((1, BINS)))


def _is_consonant(phone: Phone) -> bool:
    return phone.name not in _FORMANTS and phone.name != PAUSE


def _is_open_to_loss(phones: Sequence[Phone], place: int) -> bool:
    is_last_t_or_d = place + 1 == len(phones) and phones[place].name in ("T", "D")
    return _is_consonant(phones[place]) and not is_last_t_or_d
