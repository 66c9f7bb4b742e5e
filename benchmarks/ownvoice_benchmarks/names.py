"""Whether one correction teaches a rare name. The speech is synthetic, from a Piper voice."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ownvoice.learning.learner import Learner
from ownvoice.models.base import Model
from ownvoice.models.loading import open_model
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.recipe import Recipe
from ownvoice.recognition.files import transcribe
from ownvoice.results import Final
from ownvoice.text.words import bare
from ownvoice.utterance import Utterance
from ownvoice_benchmarks.corpus import GENERAL, Corpus, cleared_profile, print_table
from ownvoice_benchmarks.synthesis import JOHN, speak
from ownvoice_tools.evaluation.scoring import Score

NAMES = """
Anselmo Bronwyn Caoimhe Dagny Eluned Farrukh Gwendal Hrithik Ifeoma Jorunn Kwabena Leocadia
Mireille Nkechi Oyelaran Przemek Quillon Ragnhild Siobhan Thandiwe Ulrikke Vaclav Wojtek Xiomara
Yevgenia Zbigniew Tanaquil Marisela
""".split()  # noqa: SIM905
_CORRECTED = (
    "Please send the invoice to {} today.",
    "I had lunch with {} last week.",
    "Ask {} about the tickets.",
)
TESTED = (
    "{} will join us after dinner.",
    "Have you heard from {} lately?",
    "This desk belongs to {}.",
)


def run(corpus: Corpus, work: Path, arguments: Namespace) -> None:
    """Correct once each name that the model misses, in one profile; then try other sentences."""
    cleared_profile("names")
    personal = AdaptedModel("names", create=True, model=arguments.model)
    learner = Learner(personal.stock, personal.profile, Recipe())
    stock = open_model(arguments.model)
    taught = []
    for index, name in enumerate(NAMES[: corpus.limit]):
        text = _CORRECTED[index % len(_CORRECTED)].format(name)
        heard = transcribe(personal.refresh(), [speak(text, JOHN)]).text
        if not _has(heard, name):
            personal.correct(text, personal.store(Utterance(speak(text, JOHN), final=Final(heard))))
            learner.learn()
            taught.append(name)
    learnt, general = personal.refresh(), corpus.test(GENERAL)
    alone = learnt.with_options(replace(learnt.options, taught=()))
    models = {"stock": stock, "adapters alone": alone, "with the lexicon": learnt}
    print_table(
        [f"{len(taught)} names", "right in other sentences", "general, %"],
        (
            [
                title,
                _rate(model, taught),
                Score.of(
                    [r.text for r in general], [transcribe(model, r).text for r in general]
                ).percent,
            ]
            for title, model in models.items()
        ),
    )


def _rate(model: Model, names: Sequence[str]) -> str:
    right = [
        _has(transcribe(model, [speak(text.format(name), JOHN)]).text, name)
        for name in names
        for text in TESTED
    ]
    return f"{sum(right)} of {len(right)}"


def _has(text: str, name: str) -> bool:
    return name.casefold() in map(bare, text.split())
