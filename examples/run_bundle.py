"""Run a Whisper's exported bundle with onnxruntime and NumPy alone.

    python run_bundle.py BUNDLE SPEECH.wav

The audio is one utterance of up to 25 s: 16 kHz, 16 bits, mono. This example has the MFCC front
end only, and does not use the bundle's lexicon.
"""

import base64
import json
import os
import sys
import wave
from pathlib import Path

os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # it is read once, by the import

import numpy as np
import onnxruntime

bundle = Path(sys.argv[1])
manifest = json.loads((bundle / "manifest.json").read_bytes())
if manifest.get("family", "whisper") != "whisper":
    sys.exit("this example runs a Whisper; run_parakeet_bundle.py runs a Parakeet")
table = json.loads((bundle / "tokens.json").read_bytes())
with wave.open(sys.argv[2]) as file:
    if manifest["frontend"] != "mfcc" or file.getparams()[:3] != (1, 2, 16000):
        sys.exit("this example needs an MFCC bundle, and 16 kHz 16-bit mono audio")
    samples = np.frombuffer(file.readframes(25 * 16000), "<i2") / 32768

suffix = "ort" if (bundle / "encoder.ort").exists() else "onnx"
encoder, decoder = (
    onnxruntime.InferenceSession(bundle / f"{part}.{suffix}") for part in ("encoder", "decoder")
)

# The utterance and a little padding are kept. A few stand-ins are the rest of Whisper's 30 s.
if manifest["version"] < 2:  # evenly spaced
    kept = max(len(samples) // 320 + 26, 125)
    counts = [(1500 - kept) / 32] * 32
    stand_ins = kept + counts[0] * (np.arange(32) + 0.5)
else:
    layouts = json.loads((bundle / "stand_ins.json").read_bytes())
    layout = next(each for each in layouts if each["speech"] > len(samples) // 320)
    kept, stand_ins, counts = layout["kept"], layout["positions"], layout["counts"]
positions = np.array([*range(kept), *stand_ins], np.int64)
log_counts = np.log([1] * kept + counts, dtype=np.float32)

# Whisper's log-mel bands, their DCT, and windows of three frames.
count = manifest.get("bands", 80)
padded = np.pad(np.pad(samples, (0, 320 * len(positions) - len(samples))), 200, "reflect")
frames = np.lib.stride_tricks.sliding_window_view(padded, 400)[::160]
powers = abs(np.fft.rfft(frames * np.hanning(401)[:-1])) ** 2
mels = np.linspace(0, 15 + 27 * np.log(8) / np.log(6.4), count + 2)
edges = 1000 * np.where(mels < 15, mels / 15, 6.4 ** ((mels - 15) / 27))
low, centre, high, bins = edges[:-2], edges[1:-1], edges[2:], 40.0 * np.arange(201)[:, None]
triangles = np.minimum((bins - low) / (centre - low), (high - bins) / (high - centre)).clip(0)
bands = np.log10((powers @ (triangles * 2 / (high - low))).clip(1e-10))
dct = np.cos(np.pi / count * np.outer(np.arange(count) + 0.5, np.arange(count)))
cepstra = (np.maximum(bands, bands.max() - 8) / 4 + 1) @ (dct / np.linalg.norm(dct, axis=0))
cepstra = np.pad(cepstra, ((1, 0), (0, 0))).astype(np.float32)
cepstra[-1] *= positions[-1] < 1499  # the window ends after its last position
windows = np.concatenate([cepstra[:-2], cepstra[1:-1], cepstra[2:]], axis=1)

memory = encoder.run(None, {"windows": windows, "positions": positions, "log_counts": log_counts})
inputs = {port.name: value for port, value in zip(encoder.get_outputs(), memory, strict=True)}
for name, value in list(inputs.items()):  # the cache of earlier tokens starts empty
    inputs[name.replace("audio", "past")] = value[:, :, :0] if "keys" in name else value[:, :0]

new, seen, text = table["prompts"][manifest["language"]], 0, b""
spellings = table["bytes"].split(" ")
while seen < 14 + 10 * len(samples) / 16000:
    places = np.arange(seen, seen + len(new), dtype=np.int64)
    seen += len(new)
    inputs |= {
        "tokens": np.array(new, np.int64),
        "token_positions": places,
        "mask": (np.arange(seen) > places[:, None]) * np.float32(-1e9),
        "scored": np.array([len(new) - 1], np.int64),
        "log_counts": log_counts,
    }
    outputs = dict(
        zip((p.name for p in decoder.get_outputs()), decoder.run(None, inputs), strict=True)
    )
    inputs |= {name.replace("next", "past"): v for name, v in outputs.items() if "next" in name}
    scores = outputs["scores"][0, : table["end"] + 1]
    scores[table["suppressed"]] = -np.inf
    new = [int(scores.argmax())]
    if new == [table["end"]]:
        break
    text += base64.b64decode(spellings[new[0]])
print(text.decode(errors="ignore").strip())
