"""A tiny Parakeet with random weights, as transformers saves it."""

import json
import string

import torch
from tokenizers import Tokenizer, decoders, models, pre_tokenizers
from transformers import ParakeetForTDT, ParakeetTDTConfig

PIECES = [
    "<unk>",
    "<|nospeech|>",
    "<pad>",
    *"\u2581.,?'-",
    *string.ascii_letters,
    *string.digits,
    *"\u00e9\u0434\u0436\u03bb",
]
BANDS = 32


def write_parakeet(folder, seed=0, bands=BANDS):
    """Write a checkpoint, and return the same network in torch."""
    torch.manual_seed(seed)
    encoder = {
        "hidden_size": 32,
        "intermediate_size": 64,
        "num_hidden_layers": 2,
        "num_attention_heads": 2,
        "num_mel_bins": bands,
        "subsampling_conv_channels": 8,
        "attention_bias": False,
        "convolution_bias": False,
        "scale_input": False,
    }
    config = ParakeetTDTConfig(
        encoder_config=encoder,
        vocab_size=len(PIECES) + 1,
        blank_token_id=len(PIECES),
        decoder_hidden_size=16,
    )
    network = ParakeetForTDT(config).eval()
    with torch.no_grad():
        for name, values in network.state_dict().items():
            if name.endswith(("running_var", "norm.weight")) or (
                "norm_" in name and "weight" in name
            ):
                values.uniform_(0.5, 1.5)
            elif values.is_floating_point():
                values.normal_(0, values[0].numel() ** -0.5 if values.ndim > 1 else 0.2)
        network.joint.head.weight *= 3
        network.joint.head.bias[len(PIECES)] += 3
    network.generation_config.decoder_start_token_id = len(PIECES)
    network.generation_config.suppress_tokens = [len(PIECES) + 1 + n for n in config.durations]
    network.save_pretrained(folder)
    numbers = {piece: number for number, piece in enumerate(PIECES)}
    tokenizer = Tokenizer(models.BPE(numbers, [], unk_token="<unk>"))
    tokenizer.pre_tokenizer = pre_tokenizers.Metaspace()
    tokenizer.decoder = decoders.Metaspace()
    tokenizer.save(str(folder / "tokenizer.json"))
    features = {"feature_extractor_type": "ParakeetFeatureExtractor", "feature_size": bands}
    (folder / "processor_config.json").write_text(json.dumps({"feature_extractor": features}))
    return network
