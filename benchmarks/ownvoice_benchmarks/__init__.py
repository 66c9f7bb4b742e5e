"""Benchmarks that anyone can rerun. Each prints a Markdown table."""

import ownvoice  # noqa: F401 - first of all, as it turns off the telemetry of our dependencies
