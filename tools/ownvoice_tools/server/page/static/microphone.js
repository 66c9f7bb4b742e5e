// The microphone, unprocessed: the profile learns its noise and its room.

import { isPlaying } from "./playback.js";
import { unreachable } from "./server.js";

const TAIL_MS = 300; // people stop during their last sound
const LOST_MS = 4000; // without any block
// Of nothing but zeros, before and after the first sound. Some headsets give those in a pause.
const SILENT_S = [3, 15];
const LOST = "The microphone was lost, so nothing more is heard. Plug it in, and start again.";
export const SILENT = "The microphone gives no sound. Check that it is not muted, or choose another in the settings.";
let releasing = Promise.resolve();

async function streamOfDevice() {
  if (!navigator.mediaDevices) throw new Error("Browsers give the microphone only to localhost or to HTTPS.");
  const audio = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
  if (localStorage.microphone) audio.deviceId = { exact: localStorage.microphone };
  try {
    return await navigator.mediaDevices.getUserMedia({ audio });
  } catch (error) {
    if (audio.deviceId && error.name !== "NotAllowedError") {
      throw new Error("The chosen microphone is missing. Plug it in, or choose another in the settings.");
    }
    throw new Error(`No microphone (${error.message}). Plug one in, and allow this page to use it.`);
  }
}

// `onSilence` is told when the sound stops or comes back, and `onLost` gets the words for a loss.
export async function openMicrophone(meter, { onBlock, onSilence, onLost }) {
  await releasing;
  const stream = await streamOfDevice();
  const [track] = stream.getTracks();
  const context = new AudioContext();
  let node, closing, watchdog;
  let [zeros, mostZeros] = [0, SILENT_S[0] * context.sampleRate];

  async function release(tailMs) {
    await new Promise((resolve) => setTimeout(resolve, tailMs));
    clearTimeout(watchdog);
    if (node) node.port.onmessage = null;
    track.stop();
    meter.value = 0;
    context.close().catch(() => {}); // without its device, this may never end
  }
  const close = (tailMs = TAIL_MS) => (releasing = closing ??= release(tailMs));
  const lose = () => closing || onLost(LOST);
  function watch() {
    clearTimeout(watchdog);
    // The second wait lets through the blocks that a question to the user has held up.
    watchdog = setTimeout(() => (watchdog = setTimeout(lose, TAIL_MS)), LOST_MS);
  }
  function take({ data }) {
    watch();
    const peak = data.reduce((most, sample) => Math.max(most, Math.abs(sample)), 0);
    const wasSilent = zeros > mostZeros;
    zeros = peak ? 0 : zeros + data.length;
    if (wasSilent !== zeros > mostZeros) onSilence(!wasSilent);
    if (peak) mostZeros = SILENT_S[1] * context.sampleRate;
    meter.value = 1 + Math.log10(Math.max(1, peak) / 32768) / 3;
    onBlock(isPlaying() ? data.fill(0) : data);
  }

  try {
    await context.audioWorklet.addModule("capture.js").catch(() => Promise.reject(unreachable()));
    node = new AudioWorkletNode(context, "capture", { numberOfOutputs: 0, channelCount: 1, channelCountMode: "explicit" });
    context.createMediaStreamSource(stream).connect(node);
    if (track.readyState === "ended") throw new Error(LOST);
  } catch (error) {
    await close(0);
    throw error;
  }
  node.port.onmessage = take;
  track.onended = lose;
  watch();
  return { rate: Math.round(context.sampleRate), close };
}

export function showRecording(button, recording, label) {
  button.classList.toggle("recording", recording);
  button.textContent = label;
}
