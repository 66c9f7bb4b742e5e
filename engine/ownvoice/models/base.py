"""What recognition needs of a model. `adaptable.py` has what learning needs."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace
from enum import IntEnum
from pathlib import Path
from typing import Any, Protocol, Self, TypedDict, runtime_checkable

from ownvoice.calibration import UNFITTED, Calibration
from ownvoice.decoding.closed_set import ClosedSearch
from ownvoice.decoding.options import SearchOptions
from ownvoice.decoding.protocols import Tokenizer
from ownvoice.decoding.word_model import WordListModel
from ownvoice.errors import OwnvoiceError
from ownvoice.frontend.cepstra import cepstra_of
from ownvoice.models.bundles import Manifest
from ownvoice.results import Final
from ownvoice.text.languages import Languages
from ownvoice.units import Floats, Samples, Seconds
from ownvoice.utterance import Recognized

_SOUND_CEPSTRA = slice(1, 13)  # without loudness and pitch

TextScorer = Callable[[str], float]  # the log probability that a text starts with these words


class ModelOptions(TypedDict, total=False):
    """How to open a model. What is left out comes from its profile or bundle, or is the default."""

    language: str | None
    frontend: str | None
    threads: int | None
    beam: int | None  # as in `SearchOptions`
    provider: str | None  # of ONNX Runtime
    grammar: Path | None
    pronunciations: Path | None
    reject: float | None
    remembered: dict[str, Any] | None  # an earlier `GrammarModel.settings()`


class Fit(IntEnum):
    """How well a text fits its audio."""

    NONE = 0
    POSSIBLE = 1  # enough to believe a transcript
    LIKELY = 2  # enough to believe a recogniser, or that a correction is of this utterance
    CLOSE = 3  # nothing contradicts it


class Listener(Protocol):
    """A function from all of one utterance's samples so far to its text."""

    def __call__(self, samples: Samples, *, partial: bool = False) -> Final:
        """A `partial` text will be replaced, so a quicker search will do for it."""
        ...


class Model(Protocol):
    """A recogniser, which holds no state of an utterance. Only `listener` must be written.

    The other methods describe a model of one language that cannot judge a given text.
    """

    manifest: Manifest
    language: str
    frontend: str
    family: str = ""  # the name by which export finds its writer
    threads: int = 1
    batch_s: Seconds = 0  # of speech, which `recognize_all` does more quickly at once
    partials_share: float = 0.35  # of a core, at most: on a slow machine they come less often
    free_text: bool = True  # or else it hears only the sentences of a grammar
    options: SearchOptions = SearchOptions()
    tokenizer: Tokenizer | None = None  # if it writes text as tokens
    calibration: Calibration = UNFITTED

    def listener(self, start_s: Seconds = 0) -> Listener:
        """Return a listener for an utterance that starts at this time."""
        ...

    def recognize_all(self, utterances: Sequence[tuple[Samples, Seconds]]) -> list[Final]:
        """Return the text of each whole utterance, given with its start, by the quickest way."""
        return [self.listener(start_s)(samples) for samples, start_s in utterances]

    def load(self) -> Self:
        """Load everything now, and not at its first use."""
        return self

    def unload(self) -> None:
        """Free the memory of what can be loaded again at its next use."""
        return

    def with_options(self, options: SearchOptions) -> Self:
        """Return the same network with another search."""
        model = copy.copy(self)
        model.options = options
        return model

    @property
    def languages(self) -> list[str]:
        """The codes that `with_language` takes."""
        return [self.language]

    @property
    def spoken(self) -> Languages:
        """The languages that the model listens for."""
        return Languages((self.language,))

    def with_language(self, language: str) -> Self:
        """Return the same network for other languages, as `Languages.parse` takes them."""
        if Languages.parse(language, self.language).codes != [self.language]:
            raise OwnvoiceError(
                f'this model has the language "{self.language}" alone. Leave the language out.'
            )
        return self

    def with_language_prior(self, language: str) -> Self:
        """Return the same model, with this as its first guess among the `spoken` languages."""
        return self

    def audio_scorer(self, samples: Samples) -> TextScorer | None:
        """Return a judge of texts by this audio, if the model can score a given text."""
        return None

    def hidden_frames(self, samples: Samples) -> Floats:
        """Return [frames, width] by which sounds are compared. Learning does not change them."""
        return cepstra_of(samples, "mfcc")[::2, _SOUND_CEPSTRA]

    def closed_search(self, samples: Samples) -> ClosedSearch | None:
        """Return a search of this audio among given texts, if the model has one."""
        return None

    def language_model(self) -> TextScorer:
        """Return a judge of texts by their language alone."""
        return WordListModel(self.language)

    def keeps_capital(self, word: str) -> bool:
        """Whether a word has its capital in the middle of a sentence too."""
        return True

    def fit(self, samples: Samples, text: str) -> Fit:
        """Whether the audio says this text. A model that cannot tell takes the user's word."""
        return Fit.LIKELY


@runtime_checkable
class GrammarModel(Model, Protocol):
    """A model that hears only the sentences of a grammar."""

    @property
    def can_recognize(self) -> bool:
        """False while the model lacks its grammar, and can only align."""
        ...

    def with_phrases(self, phrases: Sequence[Sequence[str]]) -> Self:
        """Return the same network, listening for any sequence of these lists of words."""
        ...

    def sentences(self, count: int) -> list[str]:
        """Return some of the grammar's sentences, to be read for enrolment."""
        ...

    def settings(self) -> dict[str, Any] | None:
        """Return as JSON what a profile should remember for the next time that it opens."""
        ...


def favouring(model: Model, phrases: Sequence[str]) -> Model:
    """Return the same model, with a search that favours these phrases as well."""
    return model.with_options(replace(model.options, hints=(*model.options.hints, *phrases)))


def alternatives(model: Model, samples: Samples, count: int) -> list[str]:
    """Return up to so many texts that an utterance may be, the likeliest first."""
    heard = model.with_options(replace(model.options, n_best=count)).listener()(samples)
    others = heard.alternatives if isinstance(heard, Recognized) else ()
    return [each.text for each in (heard, *others)][:count] if heard.text else []
