"""Train a compact model from recordings with transcripts. This needs torch.

It starts flat and realigns as it goes. After an interruption, the same command goes on from the
last finished round. `--model OUT` runs the result.
"""

import hashlib
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.storage.atomic import appearing
from ownvoice_tools.cli.options import positive
from ownvoice_tools.datasets import read_recordings
from ownvoice_tools.terminal import progress, say


def register(parser: ArgumentParser) -> None:
    parser.add_argument(
        "manifests", nargs="+", type=Path, metavar="MANIFEST", help="name one twice to weigh it so"
    )
    parser.add_argument("out", type=Path, metavar="OUT", help="a new folder")
    parser.add_argument(
        "--passes", type=positive, default=10, metavar="N", help="over all speech (default: 10)"
    )
    parser.add_argument("--tree", action="store_true", help="a tree of networks, not one MLP")
    parser.add_argument(
        "--pronunciations", type=Path, metavar="FILE", help="for words that CMUdict lacks"
    )
    parser.add_argument("--licence", default="", metavar="TEXT", help="goes into every export")
    parser.add_argument("--threads", type=positive, default=1, metavar="N", help="default: 1")


def run(arguments: Namespace) -> None:
    out = arguments.out.resolve()
    if out.exists() and (out.is_file() or any(out.iterdir())):
        raise OwnvoiceError(f"{arguments.out} exists already. Name a new folder last.")
    recordings = [each for path in arguments.manifests for each in read_recordings(path)]
    if find_spec("torch") is None:
        raise OwnvoiceError('training needs torch. In the checkout, run `pip install ".[train]"`.')
    import torch

    from ownvoice.models.compact.dictionary import read_pronunciations
    from ownvoice_tools.compact_training.frames import read_sentences
    from ownvoice_tools.compact_training.hybrid import HybridTraining

    torch.set_num_threads(arguments.threads)
    own = read_pronunciations(arguments.pronunciations) if arguments.pronunciations else {}
    sentences = read_sentences(progress(recordings, len(recordings), "reading"), own)
    if left_out := len(recordings) - len(sentences):
        say(f"{left_out} of {len(recordings)} recordings have no transcript, and are left out.")
    # Named after the speech and the schedule, so that no other run takes it up.
    speech = [(len(each.pcm), each.grammar) for each in sentences]
    run_key = repr([arguments.passes, arguments.tree, speech])
    checkpoint = out.with_name(
        f"{out.name}.checkpoint-{hashlib.sha256(run_key.encode()).hexdigest()[:12]}"
    )
    network = HybridTraining(sentences, checkpoint, arguments.passes, arguments.tree).run()
    with appearing(out) as folder:
        folder.mkdir()
        replace(network, licence=arguments.licence).write(folder)
    checkpoint.unlink()
    print(f"Wrote {arguments.out}, with {len(network.units.names)} units.")
