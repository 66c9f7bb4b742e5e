"""Write down what sound files say. Nothing is learnt or stored."""

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from itertools import accumulate
from pathlib import Path

from ownvoice import machine
from ownvoice.audio.files import STANDARD_INPUT, stated_length_s, stream_file
from ownvoice.dictation.writer import Dictated
from ownvoice.errors import OwnvoiceError
from ownvoice.learning.training import Progress
from ownvoice.recognition.files import transcribe_all
from ownvoice.recognition.service import ProfileService
from ownvoice.results import Final, Word
from ownvoice.storage.atomic import appearing
from ownvoice.units import SAMPLE_RATE, Samples
from ownvoice_tools.cli import options
from ownvoice_tools.cli.dictating import add_writing_options, dictating
from ownvoice_tools.subtitles import srt, vtt
from ownvoice_tools.terminal import beside_bars, progress_bar, say

_QUICK_BYTES = 200_000  # a smaller file is done before its length would matter
_MANY_FILES, _MANY_BYTES = 16, 3e6
_MOST_WORKERS = 16


def register(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="- is standard input")
    parser.add_argument(
        "--format",
        choices=["txt", "jsonl", "srt", "vtt"],
        default="txt",
        help="txt and jsonl have one line per file (default: txt)",
    )
    parser.add_argument(
        "--output-dir", type=Path, metavar="FOLDER", help="write a file for each, named after it"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace files in that folder")
    parser.add_argument(
        "--as-dictated", action="store_true", help="write it as `dictate` would, by its options"
    )
    add_writing_options(parser)
    options.add_model_options(parser)


def run(arguments: Namespace) -> None:
    files, folder = arguments.files, arguments.output_dir
    missing = [path for path in files if not (path.exists() or path == STANDARD_INPUT)]
    if len(missing) == len(files):
        raise OwnvoiceError(f"{missing[0]} does not exist. Check the path.")
    if arguments.format in ("srt", "vtt") and len(files) > 1 and not folder:
        raise OwnvoiceError(
            "subtitles belong to one file each. Give one file, or add --output-dir."
        )
    if arguments.as_dictated and arguments.format in ("srt", "vtt"):
        raise OwnvoiceError("subtitles show what is said. Leave --as-dictated out.")
    if folder and len({path.stem for path in files}) < len(files):
        raise OwnvoiceError(
            "two files have the same name, so one's text would replace the other's. "
            "Transcribe them into different folders."
        )
    targets = [folder / f"{path.stem}.{arguments.format}" for path in files] if folder else []
    if not arguments.overwrite and (taken := [path for path in targets if path.exists()]):
        raise OwnvoiceError(f"{taken[0]} exists. Choose another folder, or add --overwrite.")
    failed: dict[int, OwnvoiceError] = {}

    sizes = [0, *accumulate(path.stat().st_size if path.is_file() else 0 for path in files)]

    def audio(index: int, show: Progress) -> Iterator[Samples]:
        try:
            if files[index] in missing:
                raise OwnvoiceError(f"{files[index]} does not exist. Check the path.")
            yield from _metered(
                files[index], show, *(n / (sizes[-1] or 1) for n in sizes[index : index + 2])
            )
        except OwnvoiceError as error:
            if len(files) == 1:
                raise
            failed[index] = error

    def finals() -> Iterator[Final]:
        with progress_bar("transcribing") as show:
            yield from _finals(arguments, (audio(n, show) for n in range(len(files))))

    for index, final in enumerate(finals()):
        if index in failed:
            say(f"error: {failed[index]}")
        if not folder and not (index in failed and arguments.format != "txt"):
            final = Final("") if index in failed else final  # so that line n is still file n's
            with beside_bars():
                print(_formatted(files[index], final, arguments.format), end="", flush=True)
        elif index not in failed:
            with appearing(targets[index]) as out:
                out.write_text(
                    _formatted(files[index], final, arguments.format), "utf-8", "replace"
                )
    if failed:
        raise OwnvoiceError(
            f"{len(failed)} of {len(files)} files could not be read, the first being "
            f"{files[min(failed)]}. The others are done; mend these and transcribe them again."
        )


def _metered(path: Path, show: Progress, start: float, end: float) -> Iterator[Samples]:
    """Yield a file's sound, and show how far it is between two shares of all the work."""
    is_long = path.is_file() and path.stat().st_size > _QUICK_BYTES
    samples, length_s = 0, stated_length_s(path) if is_long else None
    for block in stream_file(path):
        done = min(1, samples / SAMPLE_RATE / length_s) if length_s else 0
        show(start + done * (end - start))
        samples += len(block)
        yield block


def _finals(arguments: Namespace, recordings: Iterable[Iterable[Samples]]) -> Iterator[Final]:
    if arguments.as_dictated:
        return (_dictated(arguments, each) for each in recordings)
    # With enough speech, a core does more on utterances of its own than on a share of each layer.
    sizes = [path.stat().st_size for path in arguments.files if path.is_file()]
    workers = 1
    if (len(sizes) >= _MANY_FILES or sum(sizes) >= _MANY_BYTES) and not arguments.provider:
        workers, arguments.threads = arguments.threads or min(machine.cores(), _MOST_WORKERS), 1
    return transcribe_all(options.model_from(arguments), recordings, workers)


def _dictated(arguments: Namespace, recording: Iterable[Samples]) -> Final:
    """Return the written text, with the words that were heard."""
    source = (
        options.stock_from(arguments)
        if arguments.profile is None
        else ProfileService(options.adapted_from(arguments), None, record=False)
    )
    words: dict[int, tuple[Word, ...]] = {}
    with dictating(arguments, source) as stream:
        for event in stream.play(recording):
            if isinstance(event, Dictated):
                words = {start: each for start, each in words.items() if start < event.since}
                words[event.start] = event.words if event.written else ()
    text = stream.dictation.document.state.text
    return Final(text, tuple(word for each in words.values() for word in each))


def _formatted(path: Path, final: Final, form: str) -> str:
    if form == "jsonl":
        record = {"path": str(path), "text": final.text, "words": [*map(asdict, final.words)]}
        return json.dumps(record, ensure_ascii=False) + "\n"
    return final.text + "\n" if form == "txt" else {"srt": srt, "vtt": vtt}[form](final.words)
