// The guided first hour. The server keeps its step, so it can be left at any time.

import { counted, fillPlaces } from "./elements.js";
import { openMicrophone } from "./microphone.js";
import { isScanning, setScanning } from "./scanning.js";
import { action, ask, byId, changed, onState, read, send, server, setText, showError } from "./server.js";

const [MICROPHONE, PACE, READING, RESULT, OVER] = [1, 2, 4, 6, 7];
const TEST_MS = 20_000;
const LOUD_ENOUGH = 1000; // of 32768
const SCAN_S = 3;
const FEW_WRONG = 10; // in a hundred
const SWITCH_KEYS = /^(F([1-46-9]|10)|Pause|ScrollLock)$/; // which neither type nor are the browser's own
const view = byId("view-first-hour");
const steps = [...view.querySelectorAll(".step")];
let step = 0;
let settings = {};
let seen;

function draw() {
  steps.forEach((each, index) => (each.hidden = index + 1 !== step));
  setText(byId("step-number"), step < OVER ? `Your first hour: step ${step} of ${RESULT}. You can stop at any time, and go on later.` : "");
  byId("step-back").hidden = step === MICROPHONE;
  byId("step-next").hidden = step === OVER;
  setText(byId("step-next"), step === RESULT ? "Finish" : "Next");
  if (view.hidden) return;
  fillPlaces();
  document.dispatchEvent(new CustomEvent("view", { detail: "first-hour" }));
  steps[step - 1].querySelector("h2").focus({ preventScroll: true });
  scrollTo(0, 0);
  if (step === MICROPHONE && !server.state.first_hour) byId("way-switch").focus(); // for whoever has nothing else
}

async function go(to, again = false) {
  await saveWords();
  await send("api/first-hour", { step: to, again });
  if (to > READING && to < OVER) await send("api/learning");
  changed();
}

async function refresh() {
  const { measured, pause, names, phrases } = await read("api/first-hour");
  if (step === MICROPHONE || step >= RESULT) settings = await read("api/settings");
  const found = pause ? `You pause within sentences, so it now waits ${pause} seconds before it ends one.` : "The usual pause suits you.";
  setText(byId("pace-found"), measured ? found : "");
  setText(byId("words-saved"), names + phrases ? `It has ${counted(names, "name")} and ${counted(phrases, "phrase")}.` : "");
  for (const button of byId("ways").children) button.ariaPressed = button.value === settings.way;
  for (const each of view.querySelectorAll(".way-note")) setText(each, wayInWords());
}

function wayInWords() {
  const key = settings.key?.toUpperCase().replace("_", " ");
  const elsewhere = {
    "push-to-talk": `hold ${key} while you speak`,
    switch: `press your switch to start and to stop. For that, it has to act as the key ${key}`,
    "hands-free": "say “start listening”, and later “stop listening”",
  }[settings.way];
  const here = isScanning() ? "On this page, the buttons light up in turn. Press your switch when the one that you want is lit. " : "";
  return here + (elsewhere ? `To dictate into other programs after this hour, ${elsewhere}.` : "");
}

async function chooseWay(way, key = settings.key) {
  setScanning(way === "switch" ? +localStorage.scanS || SCAN_S : 0);
  await send("api/settings", { way, key: key ?? (await read("api/settings")).key });
  await refresh();
  document.dispatchEvent(new Event("settingschange"));
}

// It ends at the first sound, after a while, or when the step is left.
async function testMicrophone() {
  const note = byId("microphone-note");
  let end;
  const ended = new Promise((resolve) => (end = resolve));
  document.addEventListener("view", () => end(""), { once: true });
  const onBlock = (block) => block.some((sample) => sample > LOUD_ENOUGH) && end("The microphone works.");
  const microphone = await openMicrophone(byId("test-level"), { onBlock, onSilence() {}, onLost: end });
  setText(note, "Say a few words.");
  setTimeout(end, TEST_MS, "It hears very little. Move closer, check that the microphone is not muted, or choose another below.");
  setText(note, await ended);
  microphone.close();
}

// They are saved when the step is left in any way, so that a slip can be mended until then.
async function saveWords() {
  const given = { names: byId("own-names").value, phrases: byId("own-phrases").value };
  if (!given.names && !given.phrases) return;
  await ask("api/first-hour/words", { method: "POST", body: JSON.stringify(given), keepalive: true });
  byId("own-names").value = byId("own-phrases").value = "";
}

async function keepPause() {
  const { pause } = await read("api/first-hour");
  if (pause) await send("api/settings", { pause });
  await refresh();
}

function advice({ learner, versions, version }) {
  const [own, stock] = versions.find((each) => each.number === version)?.wrong ?? [];
  if (learner.state === "learning") return "The result appears here when it has learnt. You need not wait: Progress shows it too.";
  if (own === undefined) return "Read more sentences under Teach. Then it can measure how well it hears you.";
  if (own <= FEW_WRONG) return "Use it every day, and mend what it gets wrong. It learns from each correction.";
  if (own < stock) return "Reading has helped, and it still makes many mistakes. Read 30 more sentences under Teach on another day, and mend what it gets wrong.";
  return "Reading has not helped yet. Try a microphone close to your mouth, and read 30 more sentences under Teach. Meanwhile, saved phrases in Talk need only a tap.";
}

byId("step-back").onclick = action(() => go(step - 1));
byId("step-next").onclick = action(async () => {
  const isLast = step === RESULT;
  await go(step + 1);
  if (isLast && server.state.desk) await send("api/desk/settle-in", { at_login: byId("at-login").checked });
});
byId("start-again").onclick = action(() => go(MICROPHONE, true));
byId("test-microphone").onclick = action(testMicrophone);
for (const button of byId("ways").children) button.onclick = action(() => chooseWay(button.value));
addEventListener("pagehide", () => saveWords().catch(showError));
addEventListener("keydown", (event) => {
  if (view.hidden || step !== MICROPHONE || isScanning() || !SWITCH_KEYS.test(event.key) || !byId("way-switch").matches(":focus")) return;
  event.preventDefault();
  localStorage.switchKey = event.key;
  chooseWay("switch", event.key.replace("Lock", "_lock").toLowerCase()).catch(showError);
});
document.addEventListener("settingssaved", () => view.hidden || refresh().catch(showError));
document.addEventListener("reading", () => step === PACE && !view.hidden && keepPause().catch(showError));
document.addEventListener("view", () => {
  if (view.hidden) saveWords().catch(showError);
  if (!view.hidden && step) refresh().catch(showError);
});
onState((state) => {
  if (!state.learns) return;
  const isNew = !state.first_hour && !state.versions.length;
  byId("first-hour-offer").hidden = !(isNew || (state.first_hour && state.first_hour < OVER));
  setText(byId("first-hour-offer").lastElementChild, isNew ? "Start your first hour" : "Go on with your first hour");
  byId("at-login").parentElement.hidden = !state.desk;
  byId("restart-note").hidden = !state.desk;
  byId("no-desk-note").hidden = Boolean(state.desk);
  byId("first-result").hidden = state.learner.state === "learning";
  setText(byId("advice"), advice(state));
  if (step !== (step = state.first_hour || MICROPHONE)) draw();
  else if (!view.hidden && seen !== (seen = state.changed)) refresh().catch(showError);
});
