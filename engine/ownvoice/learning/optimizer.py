"""Adam, with a running average of the weights that it visits."""

import numpy as np

from ownvoice.models.adapters import Adapters

_MOMENTUM = 0.9
_SQUARE_MOMENTUM = 0.99
_WARM_UP_STEPS = 3
_LARGEST_NORM = 1.0


class AveragedAdam:
    """`weights` is the student that takes the steps. `average` is what gets used.

    The average is smoother than the student, so no schedule of rates is needed, and learning
    can stop after any step.
    """

    def __init__(self, weights: Adapters, rates: dict[str, float], horizon_steps: int) -> None:
        self.weights = {name: values.copy() for name, values in weights.items()}
        self.average = {name: values.copy() for name, values in weights.items()}
        self._rates, self._horizon = rates, horizon_steps
        self._mean = {name: np.zeros_like(values) for name, values in weights.items()}
        self._square = {name: np.zeros_like(values) for name, values in weights.items()}
        self._steps = 0

    def result(self) -> Adapters:
        """Return a copy of the average."""
        return {name: values.copy() for name, values in self.average.items()}

    def step(self, gradient: Adapters, rate_scale: float = 1) -> None:
        """Step at `rate_scale` times the rates, unless the gradient is not finite."""
        norm = float(np.sqrt(sum(np.vdot(gradient[name], gradient[name]) for name in self.weights)))
        if not np.isfinite(norm):
            return
        self._steps += 1
        clip = _LARGEST_NORM / max(norm, _LARGEST_NORM)
        size = rate_scale * min(1, self._steps / _WARM_UP_STEPS) / (1 - _MOMENTUM**self._steps)
        size *= (1 - _SQUARE_MOMENTUM**self._steps) ** 0.5
        share = max(1 / self._horizon, 4 / (3 + self._steps))
        for name, weights in self.weights.items():
            clipped = gradient[name] * clip
            mean, square = self._mean[name], self._square[name]
            mean += (1 - _MOMENTUM) * (clipped - mean)
            square += (1 - _SQUARE_MOMENTUM) * (clipped * clipped - square)
            weights -= size * self._rates[name] * mean / (np.sqrt(square) + 1e-8)
            self.average[name] += share * (weights - self.average[name])
