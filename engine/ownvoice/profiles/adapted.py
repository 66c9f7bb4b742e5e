"""A profile together with the model that it was made for."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ownvoice.audio.endpoints import utterances_of
from ownvoice.audio.levels import levelled
from ownvoice.errors import OwnvoiceError, UnrelatedTextError
from ownvoice.frontend.cepstra import cepstra_of
from ownvoice.models.compact.model import Compact
from ownvoice.models.loading import Commands, Model, open_model
from ownvoice.models.whisper.lexicon import rare_words
from ownvoice.models.whisper.model import Whisper
from ownvoice.models.whisper.transcripts import is_misread, is_related, text_tokens
from ownvoice.profiles.profile import Basis, Profile
from ownvoice.profiles.sessions import log_event
from ownvoice.text.words import divided
from ownvoice.units import Samples


@dataclass(frozen=True)
class Piece:
    """An utterance to learn from, with its transcript and other recognisers' texts, if any."""

    samples: Samples
    text: str = ""
    teachers: tuple[str, ...] = ()


def pieces_of(
    model: Model, recording: Iterable[Samples], text: str = "", teachers: Sequence[str] = ()
) -> list[Piece]:
    """A recording's utterances. Each text is divided among them by what the model hears."""
    parts = [levelled(utterance.samples) for utterance in utterances_of(recording)]
    if isinstance(model, Compact) and len(parts) > 1 and (text or teachers):
        parts = [np.concatenate(parts)]  # a forced alignment takes any length
    heard = [""] * len(parts)
    if len(parts) > 1 and (text or teachers):
        heard = [model.listener()(part).text for part in parts]
    shares = zip(*(divided(whole, heard) for whole in (text, *teachers)), strict=True)
    return [
        Piece(part, own, tuple(filter(None, others)))
        for part, (own, *others) in zip(parts, shares, strict=True)
    ]


class AdaptedModel:
    """Gives the model as the profile has it now, and takes what the profile should learn."""

    def __init__(
        self,
        name: str,
        *,
        create: bool = False,
        model: str | Path | None = None,
        language: str | None = None,
        frontend: str | None = None,
        threads: int = 1,
        commands: Commands | None = None,
    ) -> None:
        """Settings that are left out are the profile's own, or else the defaults.

        With `create`, the profile also remembers a grammar that is given.
        """
        self.profile = Profile(name)
        known = None if create and not self.profile.exists() else self.profile.basis()
        self.stock = open_model(
            model or (known.model if known else None),
            language=language or (known.language if known else None),
            frontend=frontend or (known.frontend if known else None),
            threads=threads,
            commands=commands,
            remembered=self.profile.grammar() if known else None,
        )
        self.stock.checkpoint()  # a bundle has none, and must not get a profile
        manifest = self.stock.manifest
        self.profile.create(
            Basis(
                manifest.model,
                manifest.fingerprint,
                self.stock.language,
                self.stock.frontend,
            )
        )
        basis = self.profile.basis()
        if basis.fingerprint != manifest.fingerprint:
            raise OwnvoiceError(
                f'the profile "{name}" was made for the model {basis.model}, and does not fit the '
                f"weights of {manifest.model}. Leave --model out, or choose another profile."
            )
        if basis.language != self.stock.language:
            raise OwnvoiceError(
                f'the profile "{name}" is for the language "{basis.language}". '
                "Leave --language out, or make a profile for each language."
            )
        if basis.frontend != self.stock.frontend:
            raise OwnvoiceError(
                f'the profile "{name}" has learnt through the front end {basis.frontend}. '
                "Leave --frontend out, or choose another profile."
            )
        if create:
            self.keep_grammar()
        self.version = -1  # of `current`
        self._model = self.stock

    def keep_grammar(self) -> None:
        """Make the profile remember the grammar in use."""
        grammar = self.stock.grammar if isinstance(self.stock, Compact) else None
        if grammar and grammar != self.profile.grammar():
            self.profile.keep_grammar(grammar)

    def refresh(self) -> Model:
        """Catch up with the profile, and return the merged model. Slow only after a change."""
        number = self.profile.versions.current().number
        model = self._model
        if number != self.version:
            model = self.stock.merged(self.profile.versions.adapters(number))
        words, phrases = self.profile.utterances.lexicon(), self.profile.glossary.all()
        if isinstance(model, Whisper) and words != list(model.lexicon):
            model = model.with_lexicon(words)
        if isinstance(model, Whisper) and phrases != list(model.glossary.entries):
            model = model.with_glossary(phrases)
        self._model, self.version = model, number
        return model

    def current(self) -> Model:
        """The model as of the last refresh."""
        return self._model

    def add(self, pieces: Iterable[Piece], *, fleeting: int = 0) -> None:
        """Store utterances for the learner; only until the run `fleeting` ends, if it is one."""
        for piece in pieces:
            self.profile.utterances.add(
                piece.samples, text=piece.text, teachers=piece.teachers, fleeting=fleeting
            )

    def correct(self, text: str, utterance: int | None = None, *, force: bool = False) -> int:
        """Store the true text of an utterance, by default the last, and return its ID."""
        text = " ".join(text.split())
        if not text:
            raise OwnvoiceError("the correction is empty. Give the whole text of the utterance.")
        stored = self.profile.utterances.find(utterance)
        if not force and not fits(self._model, self.profile.utterances.samples(stored.id), text):
            raise UnrelatedTextError(
                f'that does not sound like utterance {stored.id}, "{stored.heard or stored.text}". '
                "Give its whole text, choose another with --utterance, or insist with --force."
            )
        self.profile.utterances.correct(stored.id, text, self._new_words(text, stored.heard))
        if stored.session:
            log_event(stored.session, "correction", utterance=stored.id, text=text)
        return stored.id

    def _new_words(self, text: str, heard: str) -> list[str]:
        """Those for the lexicon. A compact model has its grammar instead."""
        return rare_words(text, heard, self.stock.tokens) if isinstance(self.stock, Whisper) else []


def fits(model: Model, samples: Samples, text: str, *, closely: bool = False) -> bool:
    """Whether the audio may be saying this text; `closely`, whether nothing contradicts it."""
    if isinstance(model, Compact):
        return model.fits(samples, text, closely=closely)
    encoded = model.encode(cepstra_of(samples, model.frontend))
    tokens = text_tokens(model, encoded, text)
    return is_related(model, encoded, tokens) and not (
        closely and is_misread(model, encoded, tokens)
    )
