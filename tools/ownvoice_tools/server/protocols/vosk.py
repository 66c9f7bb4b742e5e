"""The websocket protocol of Vosk's server. Text is in lower case and without punctuation."""

import json
import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

from ownvoice.errors import OwnvoiceError
from ownvoice.models.base import Model
from ownvoice.recognition.pauses import checked_pause
from ownvoice.recognition.pipeline import joined_final
from ownvoice.results import Final, Word
from ownvoice.text.words import joined_text, stripped
from ownvoice.units import Seconds
from ownvoice.utterance import Recognized
from ownvoice_tools.server.protocols.phrases import UNKNOWN, Phrases
from ownvoice_tools.server.service import Service, Stream
from ownvoice_tools.server.sockets import Socket

_MOST_ALTERNATIVES = 10
_RATES = (4000, 192_000)
_COMMAND_BYTES = 40


class VoskClient:
    """One client. Every frame of audio gets one reply, and a configuration gets none."""

    def __init__(self, service: Service, *, teaches: bool) -> None:
        self._service = service
        self._teaches = teaches
        self._stream = Stream(service, teaches=teaches)
        self._rate, self._with_words, self._alternatives = 8000, True, 0
        self._phrases: Phrases | None = None
        self._pause_s: Seconds | None = None
        self._partial = ""

    async def talk(self, socket: Socket) -> None:
        """Until "eof"."""
        async for message in socket:
            command = _command(message)
            if command is None:
                assert isinstance(message, bytes)
                await socket.send(await self._hear(message))
                continue
            if "config" in command:
                await self._configure(command["config"])
            if "eof" in command or "reset" in command:
                await socket.send(self._result(await self._stream.flush()))
            if "eof" in command:
                return

    async def _configure(self, config: object) -> None:
        """Any other key is ignored, "model" among them."""
        try:
            assert isinstance(config, dict)
            self._rate = round(float(config.get("sample_rate", self._rate)))
            self._with_words = bool(config.get("words", self._with_words))
            wanted = int(config.get("max_alternatives", self._alternatives))
            self._alternatives = min(max(0, wanted), _MOST_ALTERNATIVES)
        except (AssertionError, TypeError, ValueError, OverflowError) as error:
            raise OwnvoiceError('a config is like {"config": {"sample_rate": 16000}}.') from error
        if not _RATES[0] <= self._rate <= _RATES[1]:
            raise OwnvoiceError(f"sample_rate must be from {_RATES[0]} to {_RATES[1]}.")
        if "pause" in config:
            self._pause_s = checked_pause(config["pause"])
        if "phrase_list" in config:
            self._phrases = Phrases(config["phrase_list"]) if config["phrase_list"] else None
        if config.keys() & {"pause", "phrase_list", "max_alternatives"}:
            own = await self._service.run(self._own_model)
            self._stream = Stream(
                self._service,
                own,
                teaches=self._teaches,
                pause_s=self._pause_s,
                n_best=self._alternatives,
            )

    def _own_model(self) -> Model | None:
        return self._phrases.model(self._service.model()) if self._phrases else None

    async def _hear(self, data: bytes) -> dict[str, object]:
        events = await self._stream.push(self._stream.whole(data), self._rate)
        if finals := [event for event in events if isinstance(event, Final)]:
            return self._result(finals)
        if events:
            words = self._plain([Word(each, 0, 0, 0) for each in events[-1].text.split()])
            self._partial = joined_text(word.text for word in words)
        return {"partial": self._partial}

    def _result(self, finals: list[Final]) -> dict[str, object]:
        self._partial, (*earlier, last) = "", finals or [Final("")]
        best = self._plain(joined_final(finals).words)
        if not self._alternatives:
            return self._described(best, heard=bool(finals))
        confidence = fmean(word.confidence for word in best) if best else 0.0
        found = [self._described(best, heard=bool(finals)) | {"confidence": confidence}]
        for other in last.alternatives if isinstance(last, Recognized) else ():
            result = self._described(self._plain(joined_final([*earlier, other]).words), heard=True)
            if all(result["text"] != each["text"] for each in found):
                found.append(result | {"confidence": confidence * math.exp(-other.behind)})
        return {"alternatives": found}

    def _described(self, words: Sequence[Word], *, heard: bool) -> dict[str, object]:
        text = joined_text(word.text for word in words)
        rejected = heard and not text and self._phrases and self._phrases.has_unknown
        result: dict[str, object] = {"text": UNKNOWN if rejected else text}
        if words and self._with_words:
            result["result"] = [
                {"word": w.text, "start": w.start, "end": w.end, "conf": w.confidence}
                for w in words
            ]
        return result

    def _plain(self, words: Sequence[Word]) -> list[Word]:
        plain = [replace(w, text=text) for w in words if (text := stripped(w.text).lower())]
        return [*self._phrases.restricted(plain)] if self._phrases else plain


def _command(message: str | bytes) -> dict[str, Any] | None:
    """None for audio. Some clients send "eof" in a binary frame."""
    binary = isinstance(message, bytes)
    try:
        found = None if binary and len(message) > _COMMAND_BYTES else json.loads(message)
    except (ValueError, RecursionError):
        found = None
    if isinstance(found, dict) and found.keys() & {"config", "eof", "reset"}:
        return found
    if binary:
        return None
    raise OwnvoiceError('send audio as binary frames, and as text only "config", "eof" or "reset".')
