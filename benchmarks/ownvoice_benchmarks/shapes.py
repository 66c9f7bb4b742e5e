"""A Whisper of a published shape with random weights. It costs what the real one costs."""

import json
from pathlib import Path

import numpy as np
import safetensors.numpy

from ownvoice.models.catalog.checkpoints import CONFIG, GENERATION, SHARD_INDEX, TOKENIZER
from ownvoice.models.whisper.checkpoint import Checkpoint, Dimensions, tensor_shapes
from ownvoice.models.whisper.vocabulary import V3_TOKENS
from ownvoice.storage.atomic import appearing

TURBO = Dimensions(
    width=1280, heads=20, encoder_layers=32, decoder_layers=4, tokens=V3_TOKENS, bands=128
)
_TIMING_HEADS = 6  # as many as turbo names


def random_checkpoint(size: Dimensions, lender: Checkpoint, target: Path) -> Path:
    """Write one in float16, a shard to a tensor, unless it is there. The tokens are `lender`'s."""
    if target.exists():
        return target
    rng = np.random.default_rng(0)
    with appearing(target) as folder:
        folder.mkdir()
        places = {}
        for name, shape in tensor_shapes(size).items():
            values = 0.02 * rng.standard_normal([n or 4 * size.width for n in shape], np.float32)
            values += name.endswith("layer_norm.weight")
            places[name] = f"{name}.safetensors"
            safetensors.numpy.save_file({name: values.astype(np.float16)}, folder / places[name])
        tokenizer = lender.vocabulary.tokenizer
        controls = list(tokenizer["added_tokens"])
        if size.tokens == V3_TOKENS > lender.dimensions.tokens:  # it has one more language
            place = [each["content"] for each in controls].index("<|translate|>")
            controls.insert(place, controls[place] | {"content": "<|yue|>"})
            controls = [each | {"id": n} for n, each in enumerate(controls, controls[0]["id"])]
        heads = [[size.decoder_layers - 1, head] for head in range(min(size.heads, _TIMING_HEADS))]
        settings = {
            SHARD_INDEX: {"weight_map": places},
            TOKENIZER: tokenizer | {"added_tokens": controls},
            GENERATION: {"alignment_heads": heads},
            CONFIG: {
                "d_model": size.width,
                "encoder_attention_heads": size.heads,
                "encoder_layers": size.encoder_layers,
                "decoder_layers": size.decoder_layers,
            },
        }
        for name, content in settings.items():
            (folder / name).write_text(json.dumps(content), "utf-8")
    return target
