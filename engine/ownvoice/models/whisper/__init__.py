"""Whisper as ONNX graphs of our own, without its 30-second window."""
