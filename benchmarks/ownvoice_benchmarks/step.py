"""The CPU time of one gradient, beside the same adapters in torch."""

import time
from argparse import Namespace
from pathlib import Path

import numpy as np

from ownvoice.audio.files import read_file
from ownvoice.frontend.cepstra import cepstra_of
from ownvoice.learning.targets import one_hot
from ownvoice.models.adapters import identity
from ownvoice.models.whisper.gradient import GradientGraph
from ownvoice.models.whisper.sites import adapter_sites
from ownvoice.models.whisper.stock import open_whisper
from ownvoice.models.whisper.trainer import DEFAULT_ADAPTERS
from ownvoice_benchmarks.corpus import Corpus, prepare_torch, print_machine, print_table

_UTTERANCES = 8  # of each voice


def run(corpus: Corpus, work: Path, arguments: Namespace) -> None:
    """The two take turns on each utterance, so that both meet the same load."""
    prepare_torch(arguments.threads)
    from ownvoice_benchmarks.torch_twin import TorchTwin

    model = open_whisper(arguments.model, threads=arguments.threads)
    checkpoint = model.network.checkpoint()
    sites = [
        site for kind in DEFAULT_ADAPTERS for site in adapter_sites(checkpoint.dimensions)[kind]
    ]
    adapters = identity(sites, np.random.default_rng(0))
    systems = {
        "ownvoice, int8": GradientGraph(model.network, sites).gradient,
        "torch, float32": TorchTwin(
            checkpoint.folder, model.tokens.prompt, model.network.stand_ins
        ).gradient,
    }
    times: dict[str, list[float]] = {name: [] for name in systems}
    for recording in (each for voice in corpus.voices for each in corpus.test(voice)[:_UTTERANCES]):
        cepstra, tokens = (
            cepstra_of(read_file(recording.path), "mfcc"),
            model.tokens.encode(recording.text),
        )
        targets = one_hot([*tokens, model.tokens.end], checkpoint.dimensions.tokens)
        for name, gradient in systems.items():
            started = time.process_time()
            gradient(adapters, cepstra, tokens, targets)
            times[name].append(1000 * (time.process_time() - started))
    medians = {name: float(np.median(values)) for name, values in times.items()}
    ours = next(iter(medians.values()))
    print_machine("torch")
    print_table(
        ["One gradient", "median CPU, ms", "times ours"],
        ([n, ms, f"{ms / ours:.2f}"] for n, ms in medians.items()),
    )
