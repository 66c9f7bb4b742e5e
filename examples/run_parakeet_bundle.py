"""Run a Parakeet's exported bundle with onnxruntime and NumPy alone.

    python run_parakeet_bundle.py BUNDLE SPEECH.wav

The audio is one utterance: 16 kHz, 16 bits, mono. This example has the MFCC front end only, and
does not use the bundle's words.
"""

import json
import os
import sys
import wave
from pathlib import Path

os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # it is read once, by the import

import numpy as np
import onnxruntime

TOKENS_PER_FRAME = 10  # at most

bundle = Path(sys.argv[1])
manifest = json.loads((bundle / "manifest.json").read_bytes())
if manifest.get("family") != "parakeet":
    sys.exit("this example runs a Parakeet; run_bundle.py runs a Whisper")
with wave.open(sys.argv[2]) as file:
    if manifest["frontend"] != "mfcc" or file.getparams()[:3] != (1, 2, 16000):
        sys.exit("this example needs an MFCC bundle, and 16 kHz 16-bit mono audio")
    samples = np.frombuffer(file.readframes(file.getnframes()), "<i2") / 32768

suffix = "ort" if (bundle / "encoder.ort").exists() else "onnx"
subsampling, encoder, predictor, joint = (
    onnxruntime.InferenceSession(bundle / f"{part}.{suffix}")
    for part in ("subsampling", "encoder", "predictor", "joint")
)

# Log-mel bands of the pre-emphasised audio, each with a mean of 0 and a deviation of 1.
emphasised = np.append(samples[:1], samples[1:] - 0.97 * samples[:-1])
frames = np.lib.stride_tricks.sliding_window_view(np.pad(emphasised, 200), 400)[::160][:-1]
powers = abs(np.fft.rfft(frames * np.hanning(400), 512)) ** 2
mels = np.linspace(0, 15 + 27 * np.log(8) / np.log(6.4), manifest["bands"] + 2)
edges = 1000 * np.where(mels < 15, mels / 15, 6.4 ** ((mels - 15) / 27))
low, centre, high = edges[:-2], edges[1:-1], edges[2:]
bins = 31.25 * np.arange(257)[:, None]
triangles = np.minimum((bins - low) / (centre - low), (high - bins) / (high - centre)).clip(0)
bands = np.log(powers @ (triangles * 2 / (high - low)) + 2.0**-24)
bands = (bands - bands.mean(0)) / (bands.std(0, ddof=1) + 1e-5)

(rows,) = subsampling.run(None, {"bands": bands.astype(np.float32)})
(encoded,) = encoder.run(None, {"rows": rows, "lengths": np.array([len(rows)], np.int64)})

numbers = json.loads((bundle / "tokenizer.json").read_bytes())["model"]["vocab"]
pieces = sorted(numbers, key=numbers.get)
blank = len(pieces)


def prediction_after(token: int, state: np.ndarray) -> list[np.ndarray]:
    inputs = {"tokens": np.array([token], np.int64), "state": state}
    return list(predictor.run(["predicted", "next_state"], inputs))


# At each step, the transducer writes a token or a blank, and says by how many frames to move on.
state_width = next(port.shape[1] for port in predictor.get_inputs() if port.name == "state")
predicted, state = prediction_after(blank, np.zeros((1, state_width), np.float32))
text = ""
frame = 0
stays = 0
while frame < len(encoded):
    units, durations = joint.run(["units", "durations"], {"sums": encoded[frame] + predicted})
    unit = int(units.argmax())
    if unit != blank:
        text += "" if pieces[unit].startswith("<") else pieces[unit]
        predicted, state = prediction_after(unit, state)
    stays += 1
    if durations.argmax() or unit == blank or stays == TOKENS_PER_FRAME:
        frame += max(1, int(durations.argmax()))
        stays = 0
print(" ".join(text.replace("\u2581", " ").split()))
