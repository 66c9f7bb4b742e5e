"""Parakeet's calibration."""

from ownvoice.calibration import BeamWeights, Calibration

PARAKEET = Calibration(beam=BeamWeights(cost_per_zipf=2.6, lone_cost_per_zipf=3.0))
