"""A decoder and a tokenizer of single letters, whose doubts a test writes down."""

import numpy as np

from ownvoice.decoding.protocols import Decoder, Tokenizer


class Letters(Tokenizer):
    language, end = "en", 128

    def encode(self, text):
        return [*f" {text}".encode()]

    def spelling(self, tokens):
        return bytes(tokens)


class Doubting(Decoder):
    """It hears each text with a probability, and counts the prefixes that it is asked for."""

    def __init__(self, heard):
        self.heard = {(*Letters().encode(text), 128): share for text, share in heard.items()}
        self.asked = 0

    def scores(self, prefixes):
        self.asked += len(prefixes)
        rows = np.full((len(prefixes), 129), 1e-12)
        for row, prefix in zip(rows, prefixes, strict=True):
            for text, share in self.heard.items():
                if text[: len(prefix)] == prefix:
                    row[text[len(prefix)]] += share
        return np.log(rows / rows.sum(1, keepdims=True)).astype(np.float32)
