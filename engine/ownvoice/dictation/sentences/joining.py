"""Speech on both sides of a pause: whether it is one sentence, and what that sentence says."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from ownvoice.audio.levels import levelled
from ownvoice.models.base import Model, TextScorer
from ownvoice.recognition.passes import Passes
from ownvoice.results import Final, Word
from ownvoice.text.words import divided, is_spaceless, joined_text
from ownvoice.units import SAMPLE_RATE, Samples, Seconds
from ownvoice.utterance import Utterance

_MARKS = ".,?!;:\u2026\u3002\uff0c\uff01\uff1f"
_FRAME = SAMPLE_RATE // 200  # samples
_NOISE_FRAMES = 14
_MARGIN_S = 0.04
_MOST_TRIMMED_S = 0.5
_HEARD_S = (4.0, 2.0)  # before and after a pause, to judge it by
_READ_WORDS = (12, 3)
_NEAR_S = 0.35
_SURE = 0.5  # the confidence of a word that a piece really has
_STRAY_SURE = 0.3
_COMMA_LEAD = 1.0  # nats by the language, from which a last comma stays
_MOST_IN_GREETING = 3  # words


def ends_sentence(model: Model, before: Utterance, after: Utterance) -> bool:
    """Whether their texts fit the joined audio better as two sentences than as one."""
    thresholds = model.calibration.joining
    least = thresholds.end_of_one_word if _is_lone(before) else thresholds.end
    return odds_of_end(model, before, after) > least


def odds_of_end(model: Model, before: Utterance, after: Utterance) -> float:
    """Return the log odds of two sentences. For a model that cannot tell, they are infinite."""
    odds = _odds_of_end_by_audio(model, before, after)
    if weight := model.calibration.joining.language_weight:
        odds += weight * _odds_of_end_by_language(model, before, after)
    return odds


def _odds_of_end_by_audio(model: Model, before: Utterance, after: Utterance) -> float:
    pieces = before.pieces or (before,)
    parts = _trimmed([*pieces, *(after.pieces or [after])])
    early, late = parts[: len(pieces)], parts[len(pieces) :]
    tail_s, head_s = _HEARD_S
    words = before.final.words[-_READ_WORDS[0] :]
    tail = np.concatenate([samples for _, samples in early])
    if words:  # from the start of a word on, so that text and audio match
        starts = [_place(word.start, early) for word in words]
        first = next((n for n, s in enumerate(starts) if len(tail) - s < tail_s * SAMPLE_RATE), -1)
        words = words[first:]
        tail = tail[starts[first] if len(words) < len(before.final.words) else 0 :]
    head = np.concatenate([samples for _, samples in late])[: round(head_s * SAMPLE_RATE)]
    score = model.audio_scorer(levelled(np.concatenate([tail, head])))
    if score is None:
        return np.inf
    following = [w for w in after.final.words if _place(w.start, late) < len(head)]
    return _odds_by(score, words, following or after.final.words[:1])


def may_end_sentence(model: Model, before: Utterance, after: Utterance) -> bool:
    """A quick guess from their texts alone."""
    odds = _odds_of_end_by_language(model, before, after)
    return odds > model.calibration.language.possible_end and not _is_lone(before)


def _odds_of_end_by_language(model: Model, before: Utterance, after: Utterance) -> float:
    words = before.final.words[-_READ_WORDS[0] :]
    return _odds_by(model.language_model(), words, after.final.words)


def closed(model: Model, piece: Utterance) -> Utterance:
    """Give a full stop to a piece that ends in a comma, unless its words call for that.

    Parakeet often ends a short recording so. "Dear Sam," keeps its comma.
    """
    heard = piece.final
    if len(heard.words) <= _MOST_IN_GREETING or not heard.text.endswith(","):
        return piece
    score = model.language_model()
    text = _text(heard.words[-_READ_WORDS[0] :])
    if score(f"{text},") > score(f"{text}.") + _COMMA_LEAD:
        return piece
    *words, last = heard.words
    words.append(replace(last, text=f"{last.text[:-1]}."))
    return replace(piece, final=replace(heard, text=f"{heard.text[:-1]}.", words=tuple(words)))


def _is_lone(utterance: Utterance) -> bool:
    return len(utterance.final.words) == 1 and not is_spaceless(utterance.final.text)


def _odds_by(score: TextScorer, before: Sequence[Word], after: Sequence[Word]) -> float:
    left = _text(before)
    right = _text(after[: _READ_WORDS[1]])
    if not (left and right):
        return np.inf
    # In a script without spaces, a model often ends a sentence with one.
    stops = ("\u3002", "?", " ") if is_spaceless(right) else (". ", "? ")
    ended = [score(left + stop + right[:1].upper() + right[1:]) for stop in stops]
    goes_on = [score(joined_text([left + mark, rest])) for mark, rest in _ways_on(right)]
    return float(np.logaddexp.reduce(ended) - np.logaddexp.reduce(goes_on))


def with_stray(model: Model, first: Utterance, second: Utterance) -> Utterance | None:
    """One of the two gave no text. A short word may be heard only beside its neighbours."""
    whole, known = joined(model, first, second), (*first.final.words, *second.final.words)
    if len(words := whole.final.words) <= len(known):
        return None
    return whole if words[-1 if first.final.text else 0].confidence > _STRAY_SURE else None


def joined(model: Model, first: Utterance, second: Utterance) -> Utterance:
    """One utterance without the pauses, and with no full stop before a piece that continues."""
    head, *rest = second.pieces or [second]
    pieces = [*(first.pieces or [first]), replace(head, continues=second.continues), *rest]
    parts = _trimmed(pieces)
    whole = Utterance(np.concatenate([samples for _, samples in parts]))
    heard = Passes(model, 0).recognized(whole)
    ends = [*accumulate(len(samples) / SAMPLE_RATE for _, samples in parts)]
    words = [*heard.final.words]
    if _lacks_a_piece(heard.final.text, (first, second)):
        words = [_moved(word, parts) for each in (first, second) for word in each.final.words]
    for piece, seam_s in zip(pieces[1:], ends, strict=False):
        if piece.continues:
            _run_on(words, seam_s, model.language_model())
    timed = tuple(_in_stream(word, parts) for word in words)
    return replace(
        heard,
        final=Final(joined_text(word.text for word in words), timed),
        start=pieces[0].start,
        continues=first.continues,
        pieces=tuple(pieces),
    )


def _lacks_a_piece(text: str, pieces: Sequence[Utterance]) -> bool:
    """A model may pass over a part of the joined audio."""
    shares = divided(text, [piece.final.text for piece in pieces])
    sure = (sum(word.confidence > _SURE for word in piece.final.words) for piece in pieces)
    kept = (len(share) if is_spaceless(share) else len(share.split()) for share in shares)
    return not text or any(2 * k < s or k <= s - 3 for k, s in zip(kept, sure, strict=True))


def _run_on(words: list[Word], seam_s: Seconds, score: TextScorer) -> None:
    """A mark at a seam comes of the voice falling before the pause. The words alone decide."""

    def distance(n: int) -> float:
        return max(words[n - 1].end - seam_s, seam_s - words[n].start, 0)

    marked = [n for n in range(1, len(words)) if words[n - 1].text[-1] in _MARKS]
    if not marked or distance(n := min(marked, key=distance)) > _NEAR_S:
        return
    if re.search(r"\w\.\w\.$|^(Mr|Mrs|Ms|Dr|St)\.$", words[n - 1].text):
        return
    left, right = _text(words[max(0, n - _READ_WORDS[0]) : n]), _text(words[n:][: _READ_WORDS[1]])
    mark, rest = max(_ways_on(right), key=lambda way: score(joined_text([left + way[0], way[1]])))
    words[n - 1] = replace(words[n - 1], text=words[n - 1].text.rstrip(_MARKS) + mark)
    words[n] = replace(words[n], text=rest[:1] + words[n].text.lstrip(".")[1:])


def _ways_on(text: str) -> list[tuple[str, str]]:
    """With a comma or without, and as a name or not."""
    cases = dict.fromkeys((text[:1].lower() + text[1:], text))
    return [(mark, rest) for mark in ("", ",") for rest in cases]


def _text(words: Sequence[Word]) -> str:
    return joined_text(word.text for word in words).strip(_MARKS)


_Part = tuple[int, Samples]  # with its start in the stream


def _trimmed(pieces: Sequence[Utterance]) -> list[_Part]:
    """Without the silence between them: a few hundredths of a second there cost word errors."""
    parts = []
    for number, piece in enumerate(pieces):
        first = _silence(piece.samples) if number else 0
        last = _silence(piece.samples[::-1]) if number < len(pieces) - 1 else 0
        parts.append((piece.start + first, piece.samples[first : len(piece.samples) - last]))
    return parts


def _silence(samples: Samples) -> int:
    """How many samples come before the first sound. In loud noise, weak speech may hide there."""
    frames = samples[: len(samples) - len(samples) % _FRAME].reshape(-1, _FRAME)
    levels = np.sqrt(np.square(frames).mean(1))
    noise, peak = np.median(levels[:_NOISE_FRAMES]), levels.max()
    first = _FRAME * int(np.argmax(levels >= np.clip(2 * noise, peak / 100, peak / 8)))
    margin = _MARGIN_S * SAMPLE_RATE * (noise > peak / 20)
    return int(np.clip(first - margin, 0, _MOST_TRIMMED_S * SAMPLE_RATE))


def _place(time_s: Seconds, parts: Sequence[_Part]) -> int:
    """Where a time of the stream lies in the joined parts."""
    sample = round(time_s * SAMPLE_RATE)
    return sum(min(max(0, sample - start), len(samples)) for start, samples in parts)


def _moved(word: Word, parts: Sequence[_Part]) -> Word:
    start, end = (_place(time_s, parts) / SAMPLE_RATE for time_s in (word.start, word.end))
    return replace(word, start=start, end=end)


def _in_stream(word: Word, parts: Sequence[_Part]) -> Word:
    """The inverse of `_moved`. A word belongs to the part that has its middle."""
    ends = np.cumsum([len(samples) for _, samples in parts]) / SAMPLE_RATE
    number = min(int(np.searchsorted(ends, (word.start + word.end) / 2)), len(parts) - 1)
    length_s = len(parts[number][1]) / SAMPLE_RATE
    within = np.clip(np.array([word.start, word.end]) - ends[number] + length_s, 0, length_s)
    start, end = (within + parts[number][0] / SAMPLE_RATE).round(2).tolist()
    return replace(word, start=start, end=end)
