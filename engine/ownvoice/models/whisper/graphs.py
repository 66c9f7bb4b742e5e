"""The three graphs of a Whisper: encoder, decoder, and the gradient of its adapters."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ownvoice.graph.builder import Graph, Shape
from ownvoice.graph.gradients import gradients
from ownvoice.graph.memory import hold_less
from ownvoice.models.adapters import Site
from ownvoice.models.whisper.checkpoint import TOKEN_TABLE, Checkpoint
from ownvoice.models.whisper.embedding import Embedding, FloatEmbedding, SplitEmbedding
from ownvoice.models.whisper.layers import Layers
from ownvoice.units import Floats

_TABLE_PARTS = 8


def encoder_graph(checkpoint: Checkpoint) -> Graph:
    """Build the graph from context windows to what each decoder layer attends to."""
    layers = Layers(checkpoint)
    encoded = layers.encoder()
    for layer in range(layers.size.decoder_layers):
        ports = _ports(layers, "audio", layer, "audio", layers.size.heads)
        for (name, shape), value in zip(ports.items(), layers.memory(encoded, layer), strict=True):
            layers.graph.output(name, value, shape)
    return layers.graph


def decoder_graph(checkpoint: Checkpoint, *, quantized: bool) -> Graph:
    """Build the graph from new tokens and the cache to log posteriors of the next tokens.

    Only the rows listed in `scored` go through the output projection. Several utterances may
    be decoded at once; see `Layers.stack_utterances`.
    """
    layers = Layers(checkpoint)
    graph, size = layers.graph, layers.size
    embedding: Embedding = (SplitEmbedding if quantized else FloatEmbedding)(graph, checkpoint)
    places = layers.places("decoder", graph.input("token_positions", ["new"], np.int64))
    stream = graph.op("Add", embedding.rows(graph.input("tokens", ["new"], np.int64)), places)
    mask = graph.input("mask", ["steps", "all"])
    timing_heads, first_heads = checkpoint.timing_heads(), layers.stack_utterances("audio_keys_0")
    alignments = []
    for layer in range(size.decoder_layers):
        past_keys, past_values, keys, values = (
            graph.input(*port)
            for stem in ("past", "audio")
            for port in _ports(layers, stem, layer, stem, "heads").items()
        )
        stream, cache = layers.self_attention(stream, layer, mask, (past_keys, past_values))
        for (name, shape), value in zip(
            _ports(layers, "next", layer, "all", "heads").items(), cache, strict=True
        ):
            graph.output(name, value, shape)
        stream, attention = layers.cross_attention(stream, layer, (keys, values))
        stream = layers.feed_forward(stream, "decoder", layer)
        if heads := [head for place, head in timing_heads if place == layer]:
            wanted = graph.op("Add", graph.constant(np.c_[heads], np.int64), first_heads)
            alignments.append(graph.op("Gather", attention, graph.reshape(wanted, -1)))
    graph.output("attention", graph.op("Concat", *alignments, axis=0), ["timing", "steps", "audio"])
    scored = graph.op("Gather", stream, graph.input("scored", ["rows"], np.int64))
    logits = embedding.logits(layers.norm(scored, "decoder.layer_norm"))
    graph.output("scores", graph.op("LogSoftmax", logits), ["rows", size.tokens])
    return graph


def gradient_graph(
    checkpoint: Checkpoint, sites: Sequence[Site], prompt_tokens: int, *, quantized: bool
) -> Graph:
    """Build the graph from speech, tokens, targets and adapters to each "<parameter>/gradient".

    The loss is the cross-entropy, summed over the positions from the prompt's last token on.
    A row of `targets` is a distribution times that position's weight.
    """
    layers = Layers(checkpoint, sites)
    graph, size = layers.graph, layers.size
    encoded = layers.encoder()
    places = layers.places("decoder", graph.input("token_positions", ["all"], np.int64))
    stream = graph.op("Add", graph.input("embedded", ["all", size.width]), places)
    mask = graph.input("mask", ["all", "all"])
    for layer in range(size.decoder_layers):
        stream, _ = layers.self_attention(stream, layer, mask)
        stream, _ = layers.cross_attention(stream, layer, layers.memory(encoded, layer))
        stream = layers.feed_forward(stream, "decoder", layer)
    scored = graph.op("Pad", stream, graph.integers(1 - prompt_tokens, 0, 0, 0))
    hidden = layers.norm(scored, "decoder.layer_norm")
    logits = _logits(graph, checkpoint, hidden)
    targets = graph.input("targets", ["rows", size.tokens])
    posteriors = graph.op("Softmax", logits)
    graph.output("posteriors", posteriors, ["rows", size.tokens])
    weights = graph.op("ReduceSum", targets, graph.integers(1))
    error = graph.op("Sub", graph.op("Mul", posteriors, weights), targets)
    shapes = {name: shape for site in sites for name, shape in site.shapes().items()}
    forward_nodes = len(graph.nodes)
    for name, gradient in gradients(graph, {logits: error}, list(shapes)).items():
        graph.output(f"{name}/gradient", gradient, shapes[name])
    if quantized:
        hold_less(graph, forward_nodes)
    return graph


def _logits(graph: Graph, checkpoint: Checkpoint, hidden: str) -> str:
    """Write the logits, up to a constant per position. The large table is read in parts."""
    tokens, mean = checkpoint.dimensions.tokens, checkpoint.mean_token()
    step = -(-tokens // _TABLE_PARTS)

    def part(start: int) -> tuple[Floats, None]:
        return (
            checkpoint.tensor(TOKEN_TABLE, slice(start, min(start + step, tokens))) - mean
        ).T, None

    parts = [
        graph.deferred_linear(hidden, f"decoder.tokens.{start}", partial(part, start))
        for start in range(0, tokens, step)
    ]
    return graph.op("Concat", *parts, axis=1)


def _ports(
    layers: Layers, stem: str, layer: int, length: str, heads: int | str
) -> dict[str, Shape]:
    width = layers.head_width
    return {
        f"{stem}_keys_{layer}": [heads, width, length],
        f"{stem}_values_{layer}": [heads, length, width],
    }
