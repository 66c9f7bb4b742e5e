"""The command line, the benchmarks and training. Only the commands are public."""

import ownvoice  # noqa: F401 - first of all, as it turns off the telemetry of our dependencies
