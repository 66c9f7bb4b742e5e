"""See it recognise and learn, without a microphone.

The clips are synthetic speech in a simulated noisy room. Your own profiles are not touched.
"""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

from ownvoice.learning.learner import Learner
from ownvoice.models.base import Model
from ownvoice.profiles.adapted import AdaptedModel, utterances_in
from ownvoice.recipe import Recipe
from ownvoice.recognition.files import transcribe
from ownvoice_tools.datasets import Recording, read_manifest
from ownvoice_tools.evaluation.scoring import Score
from ownvoice_tools.temporary_home import home_at
from ownvoice_tools.terminal import describe, learn_visibly

CLIPS = Path(__file__).parents[2] / "demo_clips/clips.tsv"
LEARNT_CLIPS = 14


def register(parser: ArgumentParser) -> None:
    parser.add_argument("--model", default="base", help="tiny, base or small (default: base)")


def run(arguments: Namespace) -> None:
    clips = read_manifest(CLIPS)
    examples, tested = clips[:LEARNT_CLIPS], clips[LEARNT_CLIPS:]
    with home_at():
        personal = AdaptedModel("demo", create=True, model=arguments.model)
        print("The speech is synthetic: a small, muffled voice in a simulated noisy room.")
        before = _show("The stock model hears:", personal.refresh(), tested)
        print(f"\nLearning from {len(examples)} other sentences of that voice ...", flush=True)
        for clip in examples:
            for utterance in utterances_in(personal.stock, clip, clip.text):
                personal.store(utterance)
        if outcome := learn_visibly(Learner(personal.stock, personal.profile, Recipe())):
            print(describe(outcome, "demo"))
        after = _show("The personal model hears:", personal.refresh(), tested)
    print(f"\nWord errors: {before.percent:.1f} % before, {after.percent:.1f} % after.")
    print("For your own voice, run `ownvoice dictate`.")


def _show(title: str, model: Model, clips: Sequence[Recording]) -> Score:
    print(f"\n{title}")
    texts = [transcribe(model, clip).text for clip in clips]
    score = Score.of([clip.text for clip in clips], texts)
    for clip, text, errors in zip(clips, texts, score.errors, strict=True):
        print(f"  wrong  {text}\n         (said: {clip.text})" if errors else f"  right  {text}")
    return score
