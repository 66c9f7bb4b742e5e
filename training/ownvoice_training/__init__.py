"""How the shipped weights and clips are made. This is not installed with ownvoice."""

import ownvoice  # noqa: F401 - first of all, as it turns off the telemetry of our dependencies
