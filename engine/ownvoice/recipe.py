"""How to learn. The defaults are one set for all voices; see docs/reference/learning.md."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from ownvoice.errors import OwnvoiceError
from ownvoice.frontend.augmentation import Augmentation

CLASSES = ("1", "6", "phones")
SPANS = ("frame", "window")
TARGETS = ("ct", "kld")
SELF = "self"  # the supervisor that is the learner's own averaged model
AUTO = "auto"  # that, and when there is time a second model, if one has been downloaded
TEXTS = "texts"  # the supervisor that is other recognisers' texts, stored with each utterance


@dataclass(frozen=True)
class Recipe:
    """The learner's settings."""

    adapters: tuple[str, ...] = ()  # none: those that suit the model and the language
    targets: tuple[str, ...] | None = None  # empty: plain one-hot targets; None: the model's own
    rho: float | None = None  # None: from the amount of data and the trust in each label
    passes: int = 3  # gradients per new utterance, on it and on earlier ones
    supervisors: tuple[str, ...] = (AUTO,)
    rover: bool = False  # train on the supervisors' vote, and not on each of them
    starter: bool = True  # begin from the shipped adapters, where the model has them
    all_voices: bool = False  # learn from guests too
    on_battery: bool = False  # learn in the background without mains power too
    views: bool = True  # several views vote for SELF, and SELF decides with another model
    augmentation: Augmentation = field(default_factory=Augmentation)
    rate: float = 2.5e-4  # Adam's, for adapters that begin from the starter
    seed: int = 0
    # For compact models alone:
    classes: str = "6"  # of a mixture
    span: str = "frame"  # what each transform of a mixture reads
    least_frames: int = 200  # of a tree's node, for it to be adapted
    l2: float = 0  # the pull of every adapted weight toward its unadapted value

    def __post_init__(self) -> None:
        if unknown := [name for name in self.targets or () if name not in TARGETS]:
            raise OwnvoiceError(
                f'there is no target rule "{unknown[0]}". Choose from: {", ".join(TARGETS)}.'
            )
        if not self.supervisors or self.passes < 1:
            raise OwnvoiceError("learning needs at least one supervisor and one pass.")
        if not 0 <= self.l2 <= 100:
            raise OwnvoiceError(f"--l2 is {self.l2}. Give a weight from 0 to 100.")
        if self.rho is not None and not 0 <= self.rho <= 1:
            raise OwnvoiceError(f"rho is {self.rho}. Give a weight from 0 to 1.")

    def check_adapters(self, known: Sequence[str], model: str) -> None:
        """Refuse the adapters that a model does not have."""
        if unknown := [name for name in self.adapters if name not in known]:
            raise OwnvoiceError(
                f'{model} has no adapter "{unknown[0]}". Choose from: {", ".join(known)}.'
            )

    def changes(self) -> dict[str, Any]:
        """The settings that are not the defaults, as JSON. So later defaults reach old profiles."""
        default = asdict(Recipe())
        return {name: value for name, value in asdict(self).items() if value != default[name]}

    @classmethod
    def from_json(cls, changes: dict[str, Any]) -> "Recipe":
        """The inverse of `changes`, after a trip through JSON."""
        fields = {n: tuple(v) if isinstance(v, list) else v for n, v in changes.items()}
        return cls(**fields | {"augmentation": Augmentation(**changes.get("augmentation", {}))})  # type: ignore[arg-type]
