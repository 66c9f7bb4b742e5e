"""Learning curves."""

from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path

from ownvoice.errors import OwnvoiceError

Curve = tuple[Sequence[float], Sequence[float]]


def check_plot(path: Path) -> None:
    """Fail before the work, and not after it."""
    if find_spec("matplotlib") is None:
        raise OwnvoiceError(
            "plots need matplotlib. Run `pip install matplotlib` in ownvoice's environment."
        )
    if path.suffix.lower() not in (".png", ".svg", ".pdf") or not path.parent.is_dir():
        raise OwnvoiceError(
            f"cannot plot to {path}. Name a .png, .svg or .pdf file in a folder that exists."
        )


def plot_errors(curves: Mapping[str, Curve], x_label: str, y_label: str, path: Path) -> None:
    """Draw each curve under its name."""
    from matplotlib.figure import Figure

    figure = Figure((7, 4), layout="constrained")
    axes = figure.subplots()
    for name, (xs, ys) in curves.items():
        axes.plot(xs, ys, label=name, marker="o" if len(xs) < 20 else "")
    axes.set(xlabel=x_label, ylabel=y_label, ylim=(0, None))
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=110)
