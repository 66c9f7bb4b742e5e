"""A profile together with the model that it was made for."""

import json
import threading
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Unpack

import numpy as np

from ownvoice.audio.endpoints import utterances_of
from ownvoice.audio.levels import levelled
from ownvoice.decoding.rarity import rare_words
from ownvoice.errors import OwnvoiceError, UnrelatedTextError
from ownvoice.models.adaptable import Adaptable, adaptable
from ownvoice.models.adapters import Adapters
from ownvoice.models.base import Fit, GrammarModel, Model, ModelOptions
from ownvoice.models.catalog.families import AUTO
from ownvoice.models.loading import in_system_language, is_at_hand, open_model, partner_of
from ownvoice.models.pair import Pair
from ownvoice.profiles.partner import first_adapters, open_partner, second_adapters
from ownvoice.profiles.profile import Basis, Profile
from ownvoice.profiles.store.corrections import Correction, Origin
from ownvoice.profiles.store.utterances import StoredUtterance, StoreOptions
from ownvoice.profiles.store.versions import Version, Writer
from ownvoice.profiles.vocabulary import search_options
from ownvoice.recipe import Recipe
from ownvoice.text.corrections import as_spoken, made_again
from ownvoice.text.languages import Languages
from ownvoice.text.phrases import squeezed
from ownvoice.text.words import bare, divided
from ownvoice.units import Samples
from ownvoice.utterance import Recognized, Utterance

_COMPARED_CORRECTIONS = 200  # the latest, among which a change is looked for again


@dataclass(frozen=True)
class Snapshot:
    """A profile's first model at one moment. Its members belong together, whatever comes later."""

    stock: Model
    model: Model  # with the adapters merged in, and the profile's search options
    version: Version
    adapters: Adapters


def utterances_in(
    model: Model, recording: Iterable[Samples], text: str = "", teachers: Sequence[str] = ()
) -> list[Utterance]:
    """Return a recording's utterances. Each text is divided among them by what the model hears."""
    parts = [levelled(utterance.samples) for utterance in utterances_of(recording)]
    if not model.free_text and len(parts) > 1 and (text or teachers):
        parts = [np.concatenate(parts)]  # it cannot hear the text, but aligns any length
    heard, languages = [""] * len(parts), [model.language] * len(parts)
    if model.spoken.several or (len(parts) > 1 and (text or teachers)):
        finals = [model.listener()(part) for part in parts]
        heard = [each.text for each in finals]
        languages = [e.language if isinstance(e, Recognized) else model.language for e in finals]
    shares = zip(*(divided(whole, heard) for whole in (text, *teachers)), strict=True)
    return [
        Utterance(part, own, teachers=tuple(filter(None, others)), language=language)
        for part, language, (own, *others) in zip(parts, languages, shares, strict=True)
    ]


def listening_for(model: Model, stored: StoredUtterance) -> Model:
    """Return the model, in an utterance's language."""
    return model.with_language_prior(stored.language or model.language)


class AdaptedModel:
    """A profile with its model: it gives the merged model, and takes what is to be learnt."""

    def __init__(
        self,
        name: str,
        *,
        create: bool = False,
        model: str | Path | None = None,
        **options: Unpack[ModelOptions],
    ) -> None:
        """Settings that are left out are the profile's own, or else the defaults.

        With `create`, the profile also remembers the model's settings, such as a grammar,
        and a language that is new to it.
        """
        self.profile, given = Profile(name), options.get("language")
        if self.profile.exists() or not create:
            known = self.profile.basis()
            model = known.model if model in (None, "", AUTO) else model
            options["language"] = given or known.language
            options["frontend"] = options.get("frontend") or known.frontend
            options["remembered"] = self.profile.model_settings()
        self.stock = open_model(model, **options)
        self.adapts = isinstance(self.stock, Adaptable)  # or else the profile only teaches words
        if self.adapts:
            adaptable(self.stock).trainer(Recipe())  # a bundle has none, and must not get a profile
        if not (given or self.profile.exists()):
            self.stock = in_system_language(self.stock)
        manifest, spoken = self.stock.manifest, self.stock.spoken
        self.profile.create(
            Basis(manifest.model, manifest.fingerprint, str(spoken), self.stock.frontend)
        )
        basis = self.profile.basis()
        if basis.fingerprint != manifest.fingerprint:
            raise OwnvoiceError(
                f'the profile "{name}" was made for the model {basis.model}, and does not fit the '
                f"weights of {manifest.model}. Leave --model out, or change the model with "
                "`ownvoice profile move`."
            )
        if basis.frontend != self.stock.frontend:
            raise OwnvoiceError(
                f'the profile "{name}" has learnt through the front end {basis.frontend}. '
                "Leave --frontend out, or choose another profile."
            )
        with suppress(OwnvoiceError, OSError):  # what a killed run has left can no longer be read
            self.profile.utterances.erase_temporary()
        if create:
            self.keep_settings()
            if (wider := str(Languages.parse(basis.language).updated(spoken))) != basis.language:
                self.profile.keep_language(wider)
        self.replacements: dict[str, str] = {}  # as of the last refresh
        self._merged: Version | None = None  # a restored backup may use its number for another
        self._options = options
        self._first = self.stock
        self._second: Model | None = None  # once it has been needed
        self._second_adapters: Adapters = {}
        self._model = self.stock  # that writes: one of the two, or both
        self._refreshing = threading.RLock()

    @property
    def version(self) -> int:
        """The number of the version that `current` returns; -1 before the first refresh."""
        return self._merged.number if self._merged else -1

    def keep_settings(self) -> None:
        """Make the profile remember the settings of the model in use."""
        if not isinstance(self.stock, GrammarModel):
            return
        settings = json.loads(json.dumps(self.stock.settings()))
        if settings and settings != self.profile.model_settings():
            self.profile.keep_model_settings(settings)

    def refresh(self) -> Model:
        """Catch up with the profile, and return the merged model. Slow only after a change."""
        with self._refreshing:
            version = self.profile.versions.current()
            if version != self._merged or self.follow_move():
                self.snapshot()
            else:
                self._adopt(self._first, version)
            return self._model

    def snapshot(self) -> Snapshot:
        """Catch up with the profile, and return its model with what that was made from."""
        with self._refreshing:
            version, stored = self.profile.versions.in_use()
            if self.follow_move():  # after the adapters are read, so that they are for this model
                return self.snapshot()
            first = self._first
            if version != self._merged:
                first = self.merged(stored)
                self._renew_second(second_adapters(stored))
            self._adopt(first, version)
            return Snapshot(self.stock, self._first, version, first_adapters(stored))

    def _adopt(self, first: Model, version: Version) -> None:
        """Put a version's merged model in use, with the profile's words and texts."""
        options = search_options(self.profile, self.stock.options, version)
        model = first.with_options(options)
        self._first = model
        writer = version.report.partner.writer if version.report.partner else Writer.FIRST
        second = None if writer is Writer.FIRST else self._partner(version)
        if second:
            model = Pair(model, second.with_options(options), defers=writer is Writer.SECOND)
        self._model = model
        self._merged = version
        self.replacements = self.profile.replacements.all()

    def _renew_second(self, adapters: Adapters) -> None:
        """Most versions leave the partner as it was, and then it stays loaded."""
        known = self._second_adapters
        is_same = known.keys() == adapters.keys() and all(
            np.array_equal(known[name], adapters[name]) for name in known
        )
        if not is_same:
            self._second = None
            self._second_adapters = adapters

    def _partner(self, version: Version) -> Model | None:
        """Return the second model with what it has learnt, if this machine has and bears one."""
        learnt = version.report.partner  # it stays until a better one has had its lessons
        name = learnt.name if learnt else partner_of(self.stock)
        if name is None or not is_at_hand(name):
            return None
        if self._second is None or self._second.manifest.model != name:
            stock = open_partner(name, self.stock)
            adapters = self._second_adapters
            self._second = stock and (stock.merged(adapters) if adapters else stock.load())
        return self._second

    def adviser(self) -> Model:
        """Return the model that knows most texts for a recording: both, if there are two."""
        with self._refreshing:
            second = self._merged and self._partner(self._merged)
            return Pair(self._first, second) if second else self._model

    def merged(self, adapters: Adapters) -> Model:
        """Return the stock model with its own of a version's adapters merged in."""
        return adaptable(self.stock).merged(first_adapters(adapters)) if self.adapts else self.stock

    def follow_move(self) -> bool:
        """Open the model that the profile has moved to, or that a restored backup has."""
        basis = self.profile.basis()
        same_weights = basis.fingerprint == self.stock.manifest.fingerprint
        if same_weights and basis.frontend == self.stock.frontend:
            return False
        self._options["frontend"] = basis.frontend
        self._options["remembered"] = self.profile.model_settings()
        stock = open_model(basis.model, **self._options)
        if stock.manifest.fingerprint != basis.fingerprint:
            raise OwnvoiceError(
                f'the weights of {basis.model} are not those that "{self.profile.name}" has moved '
                "to. Move it again with `ownvoice profile move`."
            )
        self.stock = stock
        self._merged = None
        return True

    def change_language(self, language: str) -> None:
        """Listen for these languages alone, from the next utterance on and at later starts."""
        with self._refreshing:
            stock = self.stock.with_language(language)
            self.profile.keep_language(spoken := str(stock.spoken))
            self.stock = stock
            self._merged = None
            self._options["language"] = spoken
            self.refresh()

    def current(self) -> Model:
        """Return the model as of the last refresh."""
        return self._model

    def store(self, utterance: Utterance, how: StoreOptions | None = None) -> int:
        """Store an utterance and return its ID. Every command's speech enters here."""
        utterance = replace(utterance, language=utterance.language or self.stock.language)
        number = self.profile.utterances.add(utterance, how)
        if utterance.corrected:
            self.correct(utterance.text, number, force=True, origin="recording")
        if not self.adapts:
            self.profile.utterances.pass_over()
        return number

    def correct(
        self,
        text: str,
        utterance: int | None = None,
        *,
        force: bool = False,
        origin: Origin = "given",
    ) -> Correction:
        """Store the true text of an utterance, by default the last. Every correction ends here."""
        text = " ".join(text.split())
        if not text:
            raise OwnvoiceError("the correction is empty. Give the whole text of the utterance.")
        utterances = self.profile.utterances
        number = utterance or self._meant_by(text) or utterances.find(None).id
        utterances.separate(number)  # the next sentence may have been joined to it, or be about to
        stored = utterances.find(number)
        text = as_spoken(text, stored.written, stored.heard)
        if not force and self._fit(stored, text) < Fit.LIKELY:
            raise UnrelatedTextError(
                f'that does not sound like utterance {stored.id}, "{stored.heard or stored.text}". '
                "Give its whole text, or a wrong word as it stands there and then the right one. "
                "Or choose another with --utterance, or insist with --force."
            )
        new_words = rare_words(text, stored.heard, self.stock.tokenizer)
        correction = self.profile.corrections.add(number, text, new_words, origin)
        if not self.adapts:
            utterances.pass_over()
        return correction

    def repeated_changes(self, utterance: int) -> list[tuple[str, str]]:
        """Return the phrases that this correction and an earlier one have changed alike."""
        stored = self.profile.utterances.all(source="correction", most=_COMPARED_CORRECTIONS)
        own = self.profile.utterances.find(utterance)
        others = [(each.heard, each.text) for each in stored if each.id != utterance]
        known = {*map(squeezed, self.profile.replacements.all())}
        found = made_again((own.heard, own.text), others)
        declined = self.profile.replacements.is_declined
        return [each for each in found if squeezed(each[0]) not in known and not declined(*each)]

    def _fit(self, stored: StoredUtterance, text: str) -> Fit:
        return listening_for(self._model, stored).fit(
            self.profile.utterances.samples(stored.id), text
        )

    def _meant_by(self, text: str) -> int | None:
        """Return the last utterance, unless that gave no text and an earlier one fits better."""
        utterances, words = self.profile.utterances, {*map(bare, text.split())}
        if len(latest := utterances.latest()) < 2:
            return None
        return max(
            latest,
            key=lambda each: (
                self._fit(each, text),
                3 * len(words & {*map(bare, each.heard.split())}) >= len(words),
            ),
        ).id
