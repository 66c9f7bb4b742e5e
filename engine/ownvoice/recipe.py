"""How to learn. The defaults are one set for all voices; docs/learning.md has their reasons."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ownvoice.errors import OwnvoiceError
from ownvoice.frontend.augmentation import Augmentation
from ownvoice.frontend.cepstra import FRONTENDS
from ownvoice.models.whisper.model import Whisper
from ownvoice.models.whisper.stock import REVISIONS
from ownvoice.units import Floats

WHISPER_DEFAULTS = ("lin", "lhn")
WHISPER_ADAPTERS = (*WHISPER_DEFAULTS, "decoder")
COMPACT_ADAPTERS = ("lin", "lhn", "mixture", "nodes", "all", "output", "fdlr", "cmllr")
ADAPTERS = tuple(dict.fromkeys(WHISPER_ADAPTERS + COMPACT_ADAPTERS))
CLASSES = ("1", "6", "phones")
SPANS = ("frame", "window")
TARGETS = ("ct", "kld")
SELF = "self"  # the supervisor that is the learner's own averaged model
TEXTS = "texts"  # the supervisor that is other recognisers' texts, stored with each utterance
SUPERVISORS = (SELF, *FRONTENDS, *REVISIONS, TEXTS)


@dataclass(frozen=True)
class Recipe:
    """The learner's settings."""

    adapters: tuple[str, ...] = ()  # none: LIN and LHN, or for a tree its nodes
    targets: tuple[str, ...] | None = None  # empty: plain one-hot targets; None: the model's own
    rho: float | None = None  # None: from the amount of data and the trust in each label
    passes: int = 3  # gradients per new utterance, on it and on earlier ones
    supervisors: tuple[str, ...] = (SELF,)
    rover: bool = False  # train on the supervisors' vote, and not on each of them
    starter: bool = True  # begin from the shipped adapters, where the model has them
    all_voices: bool = False  # learn from guests too
    views: bool = True  # several views vote for SELF, and SELF votes with another Whisper
    augmentation: Augmentation = field(default_factory=Augmentation)
    rate: float = 2.5e-4  # Adam's, for adapters that begin from the starter
    seed: int = 0
    # For compact models alone:
    classes: str = "6"  # of a mixture
    span: str = "frame"  # what each transform of a mixture reads
    least_frames: int = 200  # of a tree's node, for it to be adapted
    l2: float = 0  # the pull of every adapted weight toward its unadapted value

    def __post_init__(self) -> None:
        for what, chosen, known in (
            ("adapter", self.adapters, ADAPTERS),
            ("target rule", self.targets or (), TARGETS),
            ("supervisor", self.supervisors, SUPERVISORS),
        ):
            if unknown := [name for name in chosen if name not in known]:
                raise OwnvoiceError(
                    f'there is no {what} "{unknown[0]}". Choose from: {", ".join(known)}.'
                )
        if not self.supervisors or self.passes < 1:
            raise OwnvoiceError("learning needs at least one supervisor and one pass.")
        if not 0 <= self.l2 <= 100:
            raise OwnvoiceError(f"--l2 is {self.l2}. Give a weight from 0 to 100.")
        if self.rho is not None and not 0 <= self.rho <= 1:
            raise OwnvoiceError(f"rho is {self.rho}. Give a weight from 0 to 1.")

    def rules(self, *default: str) -> tuple[str, ...]:
        """The target rules, given those that suit the model."""
        return default if self.targets is None else self.targets

    def check_for(self, model: object) -> None:
        """Refuse what this kind of model cannot learn."""
        whisper = isinstance(model, Whisper)
        known = WHISPER_ADAPTERS if whisper else COMPACT_ADAPTERS
        if unknown := [name for name in self.adapters if name not in known]:
            raise OwnvoiceError(
                f'{"a Whisper" if whisper else "a compact model"} has no adapter "{unknown[0]}". '
                f"Choose from: {', '.join(known)}."
            )
        if whisper and self.l2:
            raise OwnvoiceError("--l2 is for compact models. Leave it out.")

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "Recipe":
        """The inverse of `dataclasses.asdict`, after a trip through JSON."""
        tuples: dict[str, Any] = {
            name: tuple(value) for name, value in fields.items() if isinstance(value, list)
        }
        tuples["augmentation"] = Augmentation(**fields["augmentation"])
        return cls(**fields | tuples)


def automatic_rho(utterances: int, trust: Floats) -> Floats:
    """The KLD weight of each position: larger for fewer utterances, and for less trusted labels.

    Yu et al. (2013) find both trends, and leave the choice to a development set.
    """
    for_sure_labels = 0.05 + 0.25 / (1 + utterances / 10)
    return np.asarray(1 - trust * (1 - for_sure_labels), np.float32)
