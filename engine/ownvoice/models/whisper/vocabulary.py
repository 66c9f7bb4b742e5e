"""A checkpoint's tokenizer and settings of the search. Fine-tunes often lack part of them."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ownvoice.errors import OwnvoiceError
from ownvoice.models.catalog.checkpoints import CONFIG, GENERATION, TOKENIZER, TOKENIZER_PARTS
from ownvoice.models.catalog.downloads import download
from ownvoice.text.languages import language_code

ENGLISH_TOKENS, MULTILINGUAL_TOKENS, V3_TOKENS = 51864, 51865, 51866
# Whisper has three vocabularies, which their sizes tell apart. Each is found here.
_LENDERS = {
    ENGLISH_TOKENS: "openai/whisper-tiny.en",
    MULTILINGUAL_TOKENS: "openai/whisper-tiny",
    V3_TOKENS: "openai/whisper-large-v3",
}


@dataclass(frozen=True)
class Vocabulary:
    """The contents of a whole tokenizer.json and generation_config.json."""

    tokenizer: dict[str, Any]
    generation: dict[str, Any]

    def language(self) -> str:
        """The code of the language that the checkpoint was set up for, or else English."""
        codes: dict[int | None, str] = {
            token: name.strip("<|>")
            for name, token in self.generation.get("lang_to_id", {}).items()
        }
        stated = language_code(str(self.generation.get("language")).strip("<|>"))
        forced = dict(self.generation.get("forced_decoder_ids") or []).get(1)
        return stated if stated in codes.values() else codes.get(forced, "en")


def read_vocabulary(folder: Path, tokens: int, bands: int) -> Vocabulary:
    """Read that of a checkpoint with this many tokens and mel bands."""
    try:
        tokenizer = _own_tokenizer(folder)
        # Fine-tunes of large-v3 are met with the tokenizer of v2, whose controls are one off.
        is_v3 = (tokens, bands) == (V3_TOKENS, 128)
        if tokenizer is None or (is_v3 and "<|yue|>" not in _controls(tokenizer)):
            tokenizer = _borrowed_tokenizer(folder, tokens)
        return Vocabulary(tokenizer, _generation(folder, _controls(tokenizer), tokens))
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise OwnvoiceError(
            f"the tokenizer or {GENERATION} in {folder} is not a Whisper's ({error!r}). "
            "Copy them from the model that it was trained from."
        ) from error


def _controls(tokenizer: dict[str, Any]) -> dict[str, int]:
    return {entry["content"]: entry["id"] for entry in tokenizer["added_tokens"]}


def _own_tokenizer(folder: Path) -> dict[str, Any] | None:
    if (folder / TOKENIZER).is_file():
        return dict(json.loads((folder / TOKENIZER).read_bytes()))
    vocab, merges, added = parts = [folder / name for name in TOKENIZER_PARTS]
    if not all(path.is_file() for path in parts):
        return None
    from tokenizers import ByteLevelBPETokenizer  # slow to load

    try:
        tokenizer = ByteLevelBPETokenizer(str(vocab), str(merges))
    except Exception as error:  # it raises no narrower class
        raise ValueError(error) from error
    controls = json.loads(added.read_bytes())
    tokenizer.add_special_tokens(["<|endoftext|>", *sorted(controls, key=controls.get)])
    return dict(json.loads(tokenizer.to_str()))


def _borrowed_tokenizer(folder: Path, tokens: int) -> dict[str, Any]:
    problem = f"{folder} has no tokenizer that fits its {tokens} tokens"
    remedy = f"Copy {TOKENIZER} into it from the model that it was trained from."
    if tokens not in _LENDERS:
        raise OwnvoiceError(f"{problem}. {remedy}")
    try:
        lender = download(_LENDERS[tokens], [TOKENIZER])
    except OwnvoiceError as error:
        raise OwnvoiceError(
            f"{problem}, and that of {_LENDERS[tokens]} cannot be downloaded. {remedy}"
        ) from error
    return dict(json.loads((lender / TOKENIZER).read_bytes()))


def _generation(folder: Path, controls: dict[str, int], tokens: int) -> dict[str, Any]:
    """The checkpoint's settings, with its control tokens taken from the tokenizer."""
    if (folder / GENERATION).is_file():
        stated = json.loads((folder / GENERATION).read_bytes())
    else:
        config = json.loads((folder / CONFIG).read_bytes())
        kept = ("suppress_tokens", "begin_suppress_tokens", "forced_decoder_ids", "max_length")
        stated = {key: config[key] for key in kept if key in config}
    start, plain = controls["<|startoftranscript|>"], controls["<|notimestamps|>"]
    if plain >= tokens:
        raise ValueError(f"it has more than the network's {tokens} tokens")
    # With this mark, transformers would take the settings from config.json again.
    generation = {key: value for key, value in stated.items() if key != "_from_model_config"} | {
        **dict.fromkeys(
            ("bos_token_id", "eos_token_id", "pad_token_id"), controls["<|endoftext|>"]
        ),
        "decoder_start_token_id": start,
        "no_timestamps_token_id": plain,
        "is_multilingual": tokens != ENGLISH_TOKENS and stated.get("is_multilingual", True),
    }
    if not generation["is_multilingual"]:
        return {key: each for key, each in generation.items() if not key.endswith("_to_id")}
    tasks = {task: controls[f"<|{task}|>"] for task in ("translate", "transcribe")}
    languages = {name: each for name, each in controls.items() if start < each < tasks["translate"]}
    return generation | {
        "lang_to_id": (stated.get("lang_to_id") or {}) | languages,
        "task_to_id": tasks,
    }
