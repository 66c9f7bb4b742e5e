"""What a family of free-text models tells the catalog."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ownvoice.errors import OwnvoiceError
from ownvoice.models.base import Model, ModelOptions
from ownvoice.models.bundles import Manifest, is_bundle

AUTO = "auto"  # the name of the default model


@dataclass(frozen=True)
class StockModel:
    """A model with a short name, and what it needs to dictate without lag while it learns.

    A speed is as `default.measured_speed` gives it. A core of an EPYC (Zen 3) has about 80, and
    one of Zen 1 about 35.
    """

    name: str
    repository: str  # on the Hugging Face Hub
    revision: str | None
    rank: int  # the default is the model of the highest rank that a machine bears
    download_mb: int
    cores: int = 1
    memory_gb: float = 0
    speed: float = 0  # of one core, as the learner has no more
    teachers: tuple[
        str, ...
    ] = ()  # stock models of any family that label speech for it, best first
    languages: tuple[str, ...] | None = None  # for which it may be the default; None is all


@dataclass(frozen=True)
class Family:
    """An opener for `loading.KINDS` that also has stock models."""

    name: str  # as its manifests have it
    stock: tuple[StockModel, ...]
    open: Callable[[str | Path, ModelOptions], Model]
    download: Callable[[str], object]  # fetches a stock model's weights
    takes: Callable[[str | Path], bool] = lambda name: False  # other names, such as checkpoints

    def __call__(self, name: str | Path | None, options: ModelOptions) -> Model | None:
        if not name or name == AUTO or not self._owns(name):
            return None
        if any(options.get(each) is not None for each in ("grammar", "pronunciations", "reject")):
            raise OwnvoiceError(
                "--grammar, --pronunciations and --reject are for compact models, and "
                f"{name} is a {self.name.title()}. Leave them out, or use --model compact with a "
                "profile of its own."
            )
        return self.open(name, options)

    def _owns(self, name: str | Path) -> bool:
        if any(name == each.name for each in self.stock):
            return True
        if is_bundle(name):
            return Manifest.read(Path(name)).family == self.name
        return self.takes(name)
