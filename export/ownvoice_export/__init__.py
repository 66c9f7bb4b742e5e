"""Personal models for other runtimes. The `export` command is the public way to these."""

import ownvoice  # noqa: F401 - first of all, as it turns off the telemetry of our dependencies
