// Playing a recording, which no tab of this page, nor the desktop, may then take for speech.

import { post, read, server } from "./server.js";

const ECHO_MS = 700; // from the loudspeaker, through the room and the microphone
const RENEW_MS = 200;
const player = new Audio();
const tabs = new BroadcastChannel("playback");
let deafUntil = 0;
let pausedDesktop = false;
let turn = 0;
let speaking = null; // the utterance that one of the browser's voices has

export const isPlaying = () => !player.paused || Boolean(speaking) || Date.now() < deafUntil;

tabs.onmessage = () => (deafUntil = Date.now() + RENEW_MS + ECHO_MS);

function announce() {
  tabs.onmessage();
  tabs.postMessage(null);
}

// Resolves to whether that was a change.
export async function setDesktop(listens) {
  if (!server.state.desk) return false;
  const { desk } = await read("api/state?brief");
  const differs = (desk.state === "listening") !== listens;
  if (differs) await post("api/desk/toggle");
  return differs;
}

// `sound` is a blob, or the promise of one.
export async function play(sound) {
  const own = ++turn;
  sound = await sound;
  if (own !== turn) return;
  if (await setDesktop(false)) {
    pausedDesktop = true;
    await new Promise((resolve) => setTimeout(resolve, ECHO_MS)); // by then its microphone is shut
  }
  if (own !== turn) return resumeDesktop();
  URL.revokeObjectURL(player.src);
  player.src = URL.createObjectURL(sound);
  announce();
  await player.play().catch(resumeDesktop); // as when a pause comes first
}

// Resolves to whether the voice has begun. It has none of the page's sound, so only it knows its end.
export function playVoice(voice, text) {
  stopPlaying();
  const own = Object.assign(new SpeechSynthesisUtterance(text), { voice, lang: voice.lang });
  const renewing = setInterval(() => (speaking === own ? announce() : clearInterval(renewing)), RENEW_MS);
  speaking = own;
  announce();
  return new Promise((resolve) => {
    own.onstart = () => resolve(true);
    own.onend = own.onerror = (event) => {
      const wasStopped = speaking !== own;
      if (!wasStopped) speaking = null;
      announce();
      resolve(wasStopped || !event?.error);
    };
    speechSynthesis.speak(own);
  });
}

export function stopPlaying() {
  if (speaking) speechSynthesis.cancel();
  speaking = null;
  turn++;
  player.pause();
  URL.revokeObjectURL(player.src);
}

function resumeDesktop() {
  setTimeout(() => {
    if (!pausedDesktop || !player.paused) return;
    pausedDesktop = false;
    setDesktop(true).catch(() => {}); // the page says by itself that the server has gone
  }, ECHO_MS);
}

export function asWav(samples, rate) {
  const bytes = 2 * samples.length;
  const header = new Uint32Array([0x46464952, 36 + bytes, 0x45564157, 0x20746d66, 16, 0x10001, rate, 2 * rate, 0x100002, 0x61746164, bytes]);
  return new Blob([header, samples], { type: "audio/wav" });
}

player.ontimeupdate = announce;
player.onpause = () => {
  announce();
  resumeDesktop();
};
