"""MFCC and PLP cepstra on one scale, so that one network reads either."""

import copy
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ownvoice.errors import OwnvoiceError
from ownvoice.frontend.mel import BANDS, MelStream
from ownvoice.units import Cepstra, Floats, Samples

PLP_ORDER = 40
_LEAST_POWER = 1e-10


@cache
def dct(bands: int = BANDS) -> Floats:
    """The orthonormal DCT-II as [bands, coefficients]; its transpose is its inverse."""
    basis = np.cos(np.pi / bands * np.outer(np.arange(bands) + 0.5, np.arange(bands)))
    orthonormal: Floats = (basis / np.linalg.norm(basis, axis=0)).astype(np.float32)
    return orthonormal


def mfcc(powers: Floats) -> Cepstra:
    """Return all cepstra of the log10 band powers, so nothing is lost."""
    return np.log10(np.maximum(powers, _LEAST_POWER), dtype=np.float32) @ dct(powers.shape[1])


def all_pole(spectra: NDArray[np.float64], poles: int) -> NDArray[np.float64]:
    """Return each row of [frames, bands], as linear prediction of this order smooths it."""
    bands = spectra.shape[1]
    angles = np.pi / bands * np.outer(np.arange(bands) + 0.5, np.arange(poles + 1))
    correlation = spectra @ np.cos(angles) / bands
    predictor = np.zeros_like(correlation)
    predictor[:, 0] = 1
    error = correlation[:, :1].copy()
    for order in range(1, poles + 1):  # Levinson-Durbin, for all frames at once
        residual = (predictor[:, :order] * correlation[:, order:0:-1]).sum(1, keepdims=True)
        reflection = -residual / error
        predictor[:, 1 : order + 1] += reflection * predictor[:, order - 1 :: -1]
        error *= 1 - reflection**2
    response = (predictor @ np.cos(angles).T) ** 2 + (predictor @ np.sin(angles).T) ** 2
    return np.asarray(error / response)


def plp(powers: Floats) -> Cepstra:
    """Cepstra of the all-pole model of the cube-root band powers (Hermansky, 1990)."""
    loudness = np.cbrt(np.maximum(powers, _LEAST_POWER), dtype=np.float64)
    return mfcc((all_pole(loudness, PLP_ORDER) ** 3).astype(np.float32))


FRONTENDS: dict[str, Callable[[Floats], Cepstra]] = {"mfcc": mfcc, "plp": plp}


def check_frontend(name: str) -> str:
    """Return the name if a front end has it."""
    if name not in FRONTENDS:
        raise OwnvoiceError(f'there is no front end "{name}". Choose {" or ".join(FRONTENDS)}.')
    return name


class CepstraStream:
    """One utterance's cepstra, growing as its samples arrive."""

    def __init__(self, frontend: str, bands: int = BANDS) -> None:
        self._transform = FRONTENDS[frontend]
        self._mel = MelStream(bands)
        self._parts: list[Cepstra] = []
        self.samples = 0

    def push(self, samples: Samples) -> None:
        """Add the frames that these samples complete."""
        self.samples += len(samples)
        self._parts.append(self._transform(self._mel.push(samples)))

    def frames(self) -> Cepstra:
        """Return all frames, as if the utterance ended here. More samples may follow."""
        return np.concatenate([*self._parts, self._transform(copy.copy(self._mel).finish())])


def cepstra_of(samples: Samples, frontend: str, bands: int = BANDS) -> Cepstra:
    """The cepstra of a whole utterance."""
    stream = CepstraStream(frontend, bands)
    stream.push(samples)
    return stream.frames()
