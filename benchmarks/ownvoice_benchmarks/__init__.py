"""Benchmarks that anyone can rerun. Each prints a Markdown table."""
