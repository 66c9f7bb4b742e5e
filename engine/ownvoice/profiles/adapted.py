"""A profile together with the model that it was made for."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Unpack

import numpy as np

from ownvoice.audio.endpoints import utterances_of
from ownvoice.audio.levels import levelled
from ownvoice.errors import OwnvoiceError, UnrelatedTextError
from ownvoice.models.base import Fit, Model, ModelOptions
from ownvoice.models.loading import AUTO, open_model
from ownvoice.profiles.profile import Basis, Profile
from ownvoice.profiles.sessions import log_event
from ownvoice.recipe import Recipe
from ownvoice.text.words import bare, divided
from ownvoice.units import Samples
from ownvoice.utterance import Utterance


def utterances_in(
    model: Model, recording: Iterable[Samples], text: str = "", teachers: Sequence[str] = ()
) -> list[Utterance]:
    """A recording's utterances. Each text is divided among them by what the model hears."""
    parts = [levelled(utterance.samples) for utterance in utterances_of(recording)]
    if not model.free_text and len(parts) > 1 and (text or teachers):
        parts = [np.concatenate(parts)]  # it cannot hear the text, but aligns any length
    heard = [""] * len(parts)
    if len(parts) > 1 and (text or teachers):
        heard = [model.listener()(part).text for part in parts]
    shares = zip(*(divided(whole, heard) for whole in (text, *teachers)), strict=True)
    return [
        Utterance(part, own, teachers=tuple(filter(None, others)))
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
        **options: Unpack[ModelOptions],
    ) -> None:
        """Settings that are left out are the profile's own, or else the defaults.

        With `create`, the profile also remembers the model's settings, such as a grammar.
        """
        self.profile = Profile(name)
        if self.profile.exists() or not create:
            known = self.profile.basis()
            model = known.model if model in (None, "", AUTO) else model
            options["language"] = options.get("language") or known.language
            options["frontend"] = options.get("frontend") or known.frontend
            options["remembered"] = self.profile.model_settings()
        self.stock = open_model(model, **options)
        self.stock.trainer(Recipe())  # a bundle has none, and must not get a profile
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
            self.keep_settings()
        self.version = -1  # of `current`
        self._model = self.stock

    def keep_settings(self) -> None:
        """Make the profile remember the settings of the model in use."""
        settings = json.loads(json.dumps(self.stock.settings()))
        if settings and settings != self.profile.model_settings():
            self.profile.keep_model_settings(settings)

    def refresh(self) -> Model:
        """Catch up with the profile, and return the merged model. Slow only after a change."""
        number = self.profile.versions.current().number
        model = self._model
        if number != self.version:
            model = self.stock.merged(self.profile.versions.adapters(number))
        words, phrases = self.profile.utterances.lexicon(), self.profile.glossary.all()
        self._model, self.version = model.with_vocabulary(words, phrases), number
        return self._model

    def current(self) -> Model:
        """The model as of the last refresh."""
        return self._model

    def store(
        self,
        utterance: Utterance,
        *,
        session: str | None = None,
        reserved: int | None = None,
        run: int = 0,
        held: bool = False,
    ) -> int:
        """The one way into the profile, for every command. See `Utterances.add`."""
        utterance = replace(utterance, language=utterance.language or self.stock.language)
        number = self.profile.utterances.add(
            utterance, session=session, reserved=reserved, run=run, held=held
        )
        return self.correct(utterance.text, number, force=True) if utterance.corrected else number

    def correct(self, text: str, utterance: int | None = None, *, force: bool = False) -> int:
        """Store the true text of an utterance, by default the last, and return its ID."""
        text = " ".join(text.split())
        if not text:
            raise OwnvoiceError("the correction is empty. Give the whole text of the utterance.")
        stored = self.profile.utterances.find(utterance or self._meant_by(text))
        if (
            not force
            and self._model.fit(self.profile.utterances.samples(stored.id), text) < Fit.LIKELY
        ):
            raise UnrelatedTextError(
                f'that does not sound like utterance {stored.id}, "{stored.heard or stored.text}". '
                "Give its whole text, choose another with --utterance, or insist with --force."
            )
        self.profile.utterances.correct(stored.id, text, self.stock.rare_words(text, stored.heard))
        if stored.session:
            log_event(stored.session, "correction", utterance=stored.id, text=text)
        return stored.id

    def _meant_by(self, text: str) -> int | None:
        """The last utterance, unless that gave no text and an earlier one fits better."""
        utterances, words = self.profile.utterances, {*map(bare, text.split())}
        if len(latest := utterances.latest()) < 2:
            return None
        return max(
            latest,
            key=lambda each: (
                self._model.fit(utterances.samples(each.id), text),
                3 * len(words & {*map(bare, each.heard.split())}) >= len(words),
            ),
        ).id
