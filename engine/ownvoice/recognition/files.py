"""Whole recordings, whose text nobody waits for: their utterances are recognised together."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, islice
from typing import TypeVar

from ownvoice.audio.endpoints import utterances_of
from ownvoice.audio.levels import levelled
from ownvoice.models.base import Model
from ownvoice.recognition.passes import with_text
from ownvoice.recognition.pipeline import file_pipeline, joined_final, recognized
from ownvoice.results import Final
from ownvoice.units import SAMPLE_RATE, Samples, Seconds
from ownvoice.utterance import Utterance

_Job = TypeVar("_Job")
_Done = TypeVar("_Done")
_Group = Sequence[Utterance | None]  # None is the end of a recording


def transcribe(model: Model, recording: Iterable[Samples]) -> Final:
    """Return the text of a whole recording."""
    return next(transcribe_all(model, [recording]))


def transcribe_all(
    model: Model, recordings: Iterable[Iterable[Samples]], workers: int = 1
) -> Iterator[Final]:
    """Yield the text of each recording in turn. So many `workers` use the model at once."""
    model = model.load()  # or each worker would
    if model.spoken.several:  # each utterance leans to the language of the one before

        def in_turn(recording: Iterable[Samples]) -> Final:
            return joined_final(each.final for each in recognized(file_pipeline(model), recording))

        yield from _in_parallel(in_turn, iter(recordings), workers)
        return

    def recognize(group: _Group) -> _Group:
        speech = [(levelled(each.samples), each.start / SAMPLE_RATE) for each in group if each]
        finals = iter(model.recognize_all(speech))
        return [each and with_text(each, next(finals), model) for each in group]

    # The groups of several workers are smaller, so that all of them end at about one time.
    groups = _groups(recordings, model.batch_s / (4 if workers > 1 else 1))
    finals: list[Final] = []
    for each in chain.from_iterable(_in_parallel(recognize, groups, workers)):
        if each:
            finals.append(each.final)
        else:
            yield joined_final(finals)
            finals = []


def _groups(recordings: Iterable[Iterable[Samples]], least_s: Seconds) -> Iterator[_Group]:
    """Yield the utterances, in groups of at least so much speech but for the last."""
    group: list[Utterance | None] = []
    for recording in recordings:
        for each in chain(utterances_of(recording), [None]):
            group.append(each)
            if sum(len(e.samples) for e in group if e) >= SAMPLE_RATE * least_s:
                yield group
                group = []
    yield group


def _in_parallel(
    work: Callable[[_Job], _Done], jobs: Iterator[_Job], workers: int
) -> Iterator[_Done]:
    """Yield the results in order, and read no further ahead than the workers need."""
    if workers == 1:
        yield from map(work, jobs)
        return
    pool = ThreadPoolExecutor(workers)
    try:
        running = deque(pool.submit(work, job) for job in islice(jobs, workers + 1))
        for job in jobs:
            running.append(pool.submit(work, job))
            yield running.popleft().result()
        yield from (each.result() for each in running)
    finally:
        pool.shutdown(cancel_futures=True)
