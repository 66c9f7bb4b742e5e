"""Write a model with a profile's adapters merged in, and check it against the profile.

onnx is a bundle that `--model OUT` runs, and hf a checkpoint for transformers. A Parakeet also
goes to sherpa-onnx and onnx-asr, and a Whisper to faster-whisper (hf) and whisper.cpp (ggml).
None holds audio, or anything that was dictated.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ownvoice_export.formats import FORMATS
from ownvoice_tools.cli import options
from ownvoice_tools.terminal import say


def register(parser: ArgumentParser) -> None:
    parser.add_argument("out", type=Path, metavar="OUT")
    parser.add_argument("--format", choices=[*FORMATS], default="onnx", help="default: onnx")
    parser.add_argument(
        "--precision", choices=["int8", "float"], help="default: float for hf and ggml, else int8"
    )
    parser.add_argument(
        "--mobile",
        action="store_true",
        help="onnx in ONNX Runtime's mobile format, with its list of operators",
    )
    words = parser.add_mutually_exclusive_group()
    words.add_argument(
        "--with-words",
        action="store_true",
        help="put the glossary and the taught words into a bundle, or a compact model's grammar",
    )
    words.add_argument(
        "--with-documents", action="store_true", help="put in those, and your documents' terms"
    )
    words.add_argument("--without-lexicon", action="store_true", help="put in none (the default)")
    parser.add_argument(
        "--keep-nodes",
        type=options.positive,
        metavar="PERCENT",
        help="of a tree: those that get most speech (default: all that speech or grammar reach)",
    )
    options.add_model_options(parser)


def run(arguments: Namespace) -> None:
    from ownvoice_export.package import (  # it loads `onnx`, which is slow
        Form,
        export,
        export_personal,
    )

    form = Form(
        format=arguments.format,
        precision=arguments.precision,
        mobile=arguments.mobile,
        words=bool(arguments.with_words or arguments.with_documents or arguments.grammar),
        keep_nodes=arguments.keep_nodes,
        documents=arguments.with_documents,
    )
    out = arguments.out
    if arguments.profile is None:
        checked = export(options.stock_from(arguments), out.resolve(), form)
    else:
        checked = export_personal(options.adapted_from(arguments), out.resolve(), form)
    size = sum(path.stat().st_size for path in (out.iterdir() if out.is_dir() else [out]))
    against = (
        "the stock model" if arguments.profile is None else f'the profile "{arguments.profile}"'
    )
    print(f"Wrote {out} ({size / 1e6:.1f} MB). Checked against {against}: {checked}")
    if arguments.profile and form.format == "onnx" and not form.words:
        say("It holds none of your words. --with-words adds them, for a bundle that you keep.")
