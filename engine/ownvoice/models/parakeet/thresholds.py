"""Parakeet's calibration."""

from ownvoice.calibration import Calibration

PARAKEET = Calibration()
