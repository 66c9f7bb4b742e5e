"""Options that several commands share, and what they turn into."""

import os
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from ownvoice import machine
from ownvoice.decoding.options import BEAM
from ownvoice.errors import OwnvoiceError
from ownvoice.frontend.cepstra import FRONTENDS
from ownvoice.learning.learner import Learner
from ownvoice.learning.supervision import SUPERVISORS, check_recipe
from ownvoice.models.base import Model, ModelOptions
from ownvoice.models.compact.model import LEAST_CONFIDENCE
from ownvoice.models.loading import open_model
from ownvoice.profiles.adapted import AdaptedModel
from ownvoice.profiles.profile import Profile
from ownvoice.recipe import CLASSES, SPANS, TEXTS, Recipe
from ownvoice.recognition.pauses import checked_pause
from ownvoice.units import Seconds
from ownvoice_tools.cli import moving

DEFAULT_PROFILE = "default"
BY_TOGGLE = "toggle"  # --push-to-talk without a key
_MOST_THREADS = 16
_LIVE = ("dictate", "desktop", "serve", "correct")  # these run beside a learner or a recogniser
_TARGETS = {"plain": (), "ct": ("ct",), "kld": ("kld",), "both": ("ct", "kld")}


def positive(text: str) -> int:
    """An argument that counts something."""
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f'"{text}" is not a whole number of 1 or more')
    return int(text)


def pause(text: str) -> Seconds:
    """An argument that is the length of a pause."""
    try:
        return checked_pause(text)
    except OwnvoiceError as error:
        raise ArgumentTypeError(str(error)) from error


def add_device(parser: ArgumentParser) -> None:
    """The microphone of a command that listens."""
    parser.add_argument(
        "--device", metavar="D", help="the microphone's number, or a part of its name"
    )


def add_push_to_talk(add_argument: Callable[..., object], purpose: str) -> None:
    """Through the method of a parser or a group. The key may be left out."""
    add_argument(
        "--push-to-talk", nargs="?", const=BY_TOGGLE, type=str.lower, metavar="KEY", help=purpose
    )


def key_from(arguments: Namespace) -> str | None:
    """The key to hold, if --push-to-talk names one."""
    return None if arguments.push_to_talk == BY_TOGGLE else arguments.push_to_talk


def add_model_options(
    parser: ArgumentParser, profile: str | None = None, *, required: bool = False
) -> None:
    """`profile` is the default profile; without one, the default is the stock model."""
    without = f'default: "{profile}"' if profile else "default: none, the stock model"
    group = parser.add_argument_group("model")
    group.add_argument(
        "--profile",
        default=profile,
        required=required,
        metavar="P",
        help="whose voice" if required else f"whose voice ({without})",
    )
    group.add_argument(
        "--model",
        help="parakeet, tiny, base, small, medium, turbo, large-v3, a Hugging Face ID, compact, "
        "compact-tree, a model's folder or an exported bundle "
        "(default: the profile's, or auto: the best that this machine bears)",
    )
    group.add_argument(
        "--language",
        help="such as de, en-GB or zh-Hant; a list such as en,nl; or auto "
        "(default: the profile's; for a new one, the system's; else en)",
    )
    group.add_argument(
        "--frontend", choices=list(FRONTENDS), help="default: the profile's, or mfcc"
    )
    group.add_argument(
        "--threads",
        type=positive,
        metavar="N",
        help="default: 2 to 4 for live speech, else all",
    )
    group.add_argument(
        "--beam",
        type=int,
        choices=range(1, 33),
        metavar="N",
        help=f"how many rival texts are followed at once; 1 is the quickest (default: {BEAM})",
    )
    group.add_argument(
        "--provider", metavar="NAME", help="of ONNX Runtime, such as cuda or coreml (default: cpu)"
    )
    group = parser.add_argument_group("compact models")
    group.add_argument(
        "--grammar",
        type=Path,
        metavar="FILE",
        help="what may be said: a list of phrases, or JSGF (default: the profile's or bundle's)",
    )
    group.add_argument(
        "--pronunciations", type=Path, metavar="FILE", help="your own: a word and its phones a line"
    )
    group.add_argument(
        "--reject",
        type=float,
        metavar="C",
        help=f"give no text below this confidence; 0 never rejects (default: {LEAST_CONFIDENCE})",
    )


def add_learning_options(parser: ArgumentParser) -> None:
    """The options of every command that learns."""
    group = parser.add_argument_group("learning (the profile remembers these)")
    group.add_argument(
        "--adapters",
        metavar="LIST",
        help="lin, lhn, both, decoder; for compact models also mixture, nodes, all, output, fdlr, "
        "cmllr; or several with commas (default: both, with decoder outside English; "
        "for a tree nodes)",
    )
    group.add_argument(
        "--targets",
        choices=list(_TARGETS),
        help="against forgetting (default: kld, or for a compact model both)",
    )
    group.add_argument("--rho", type=float, help="the KLD weight, from 0 to 1 (default: automatic)")
    group.add_argument(
        "--passes",
        type=positive,
        metavar="N",
        help="how often to go through each utterance; more for the first few "
        f"(default: {Recipe.passes})",
    )
    group.add_argument(
        "--supervisor",
        action="append",
        default=[],
        metavar="NAME",
        help="who labels speech without a transcript: auto (default: self, with a second "
        "model if that is downloaded), self, mfcc, plp, a stock model, "
        "or a manifest with another recogniser's text; repeatable",
    )
    group.add_argument(
        "--rover", action="store_true", help="train on the supervisors' vote, not on each"
    )
    group.add_argument(
        "--all-voices", action="store_true", help="write and learn guests' voices too"
    )
    group.add_argument(
        "--no-starter",
        action="store_true",
        help="begin a new profile from the stock model, not from the shipped adapters",
    )
    group.add_argument(
        "--learn-on-battery", action="store_true", help="do not wait for mains power"
    )
    group.add_argument(
        "--default-recipe", action="store_true", help="drop the options that the profile remembers"
    )
    group = parser.add_argument_group("learning in compact models")
    group.add_argument("--classes", choices=CLASSES, help="of a mixture (default: 6)")
    group.add_argument("--span", choices=SPANS, help="of its transforms (default: frame)")
    group.add_argument(
        "--least-frames",
        type=positive,
        metavar="N",
        help=f"that a tree's node needs to be adapted (default: {Recipe.least_frames})",
    )
    group.add_argument(
        "--l2", type=float, metavar="W", help="the pull toward the unadapted weights"
    )


def recipe_from(arguments: Namespace) -> Recipe:
    """The profile's recipe, with the learning options that are given."""
    names = (TEXTS if _supervisor_file(name) else name for name in arguments.supervisor)
    adapters = (arguments.adapters or "").replace("both", "lin,lhn").replace("+", ",").split(",")
    given: dict[str, Any] = {
        "adapters": tuple(filter(None, adapters)) or None,
        "targets": _TARGETS.get(arguments.targets),
        "supervisors": tuple(dict.fromkeys(names)) or None,
        "rover": arguments.rover or None,
        "all_voices": arguments.all_voices or None,
        "on_battery": arguments.learn_on_battery or None,
        "starter": False if arguments.no_starter else None,
    }
    for name in ("rho", "passes", "classes", "span", "least_frames", "l2"):
        given[name] = getattr(arguments, name)
    afresh = arguments.default_recipe or arguments.profile is None
    recipe = Recipe() if afresh else Profile(arguments.profile).recipe()
    return replace(recipe, **{name: each for name, each in given.items() if each is not None})


def live_recipe_from(arguments: Namespace) -> Recipe:
    """The learning options, for speech that is in no file."""
    recipe = recipe_from(arguments)
    if TEXTS in recipe.supervisors:
        raise OwnvoiceError(
            "a file of texts can supervise only the recordings that it lists. "
            "Use it with a manifest."
        )
    return recipe


def _supervisor_file(name: str) -> Path | None:
    """The file that a supervisor's name stands for, if it is not one of ours."""
    built_in = [each for each in SUPERVISORS if each != TEXTS]
    if name in built_in:
        return None
    if not os.path.exists(name):  # noqa: PTH110 - never raises
        raise OwnvoiceError(
            f'there is no supervisor "{name}". Choose {", ".join(built_in)}, '
            "or a manifest of texts."
        )
    return Path(name)


def supervisor_files(arguments: Namespace) -> list[Path]:
    """The supervisors that are files."""
    return [file for file in map(_supervisor_file, arguments.supervisor) if file]


def adapted_from(
    arguments: Namespace, *, create: bool = False, name: str | None = None
) -> AdaptedModel:
    """The profile that the model options name."""
    return AdaptedModel(
        name or arguments.profile, create=create, model=arguments.model, **_options(arguments)
    )


def learner_from(
    arguments: Namespace, recipe: Recipe, name: str | None = None
) -> tuple[AdaptedModel, Learner]:
    """The options' profile, made if need be. It learns by this recipe from now on."""
    if not Profile(name or arguments.profile).exists():
        check_recipe(stock_from(arguments), recipe)  # a wrong option must not leave a profile
    personal = adapted_from(arguments, create=True, name=name)
    learner = Learner(personal.stock, personal.profile, recipe, patient=True)
    personal.profile.keep_recipe(recipe)
    moving.offer(personal, arguments.model)
    return personal, learner


def implied_profile(arguments: Namespace) -> str | None:
    """The named profile; or the default one, if it exists and no model is asked for."""
    unasked = not (arguments.model or arguments.grammar) and Profile(DEFAULT_PROFILE).exists()
    named: str | None = arguments.profile
    return DEFAULT_PROFILE if named is None and unasked else named


def model_from(arguments: Namespace) -> Model:
    """The profile's model, or without a profile the stock one."""
    if arguments.profile is not None:
        return adapted_from(arguments).refresh()
    return stock_from(arguments)


def stock_from(arguments: Namespace) -> Model:
    """The model that the options name, whatever the profile."""
    return open_model(arguments.model, **_options(arguments))


def _options(arguments: Namespace) -> ModelOptions:
    return ModelOptions(
        language=arguments.language,
        frontend=arguments.frontend,
        threads=arguments.threads
        or (None if arguments.command in _LIVE else min(machine.cores(), _MOST_THREADS)),
        beam=arguments.beam,
        provider=arguments.provider,
        grammar=arguments.grammar,
        pronunciations=arguments.pronunciations,
        reject=arguments.reject,
    )
