// Reading given sentences aloud. The server tells where speech starts and ends, so no click is needed.

import { setHidden } from "./elements.js";
import { listen } from "./listening.js";
import { showRecording } from "./microphone.js";
import { asWav, play, setDesktop, stopPlaying } from "./playback.js";
import { action, byId, changed, onState, post, read, remove, send, setText, showError } from "./server.js";

const LONGEST_S = 25;
const WAITING = "Listening. Take as long as you need, and pause at the end.";
const [GO_ON, AGAIN] = ["Go on, or read it again from its start.", "Please read it again."];
const NO_OWN = "Add names under Words, or phrases under Talk, and they appear here.";
const NO_SENTENCES = "There are no sentences in your language yet. Dictate, and correct what it gets wrong.";
const skipped = new Set(JSON.parse(sessionStorage.skipped ?? "[]"));
let progress = { read: 0, enough: 30, sentences: [] };
let kind = ""; // of the sentence that is shown
let sentence = "";
let again = false; // it has been read whole before, and is judged less strictly
let begun = new Int16Array(); // a reading that a pause may have cut off
let last = null; // { sentence, samples, rate, utterance }
let take = null; // while the microphone is open
let checking = false;
let readsOn = ""; // the kind and the count at which the result has been left
let checks = Promise.resolve();

const isShown = () => !byId("enrolment").closest("[hidden]");
const say = (text) => setText(byId("verdict"), text);

function isEnough() {
  const { read: count, enough } = progress;
  return count > 0 && count % enough === 0 && readsOn !== `${kind} ${count}`;
}

function joined(parts) {
  const whole = new Int16Array(parts.reduce((sum, each) => sum + each.length, 0));
  parts.reduce((place, each) => (whole.set(each, place), place + each.length), 0);
  return whole;
}

async function load(wanted) {
  const { kind: guided } = byId("enrolment").parentElement.dataset;
  kind = guided ?? byId("kind").value;
  progress = await read(`api/readings?kind=${kind}`);
  byId("kinds").hidden = Boolean(guided) || !progress.has_kinds;
  goTo(wanted ?? next());
}

function next() {
  if (progress.sentences.every((each) => skipped.has(each))) skipped.clear();
  sessionStorage.skipped = JSON.stringify([...skipped]);
  return progress.sentences.find((each) => !skipped.has(each)) ?? "";
}

function goTo(text) {
  [sentence, again, begun] = [text, false, new Int16Array()];
  pauseDesktop();
  if (take) take.shownAt = (take.first + take.samples.length) / take.rate;
  draw();
}

// It would type the sentences, and obey the commands. Reading "start listening" wakes it again.
function pauseDesktop() {
  if (take) take.pausing = Promise.resolve(take.pausing).then(async (paused) => (await setDesktop(false).catch(() => false)) || paused);
}

function draw() {
  const { read: count, enough, has_end: hasEnd } = progress;
  const goal = isEnough() || hasEnd ? Math.max(count, enough) : enough * (1 + Math.floor(count / enough));
  setText(byId("place"), `${count} of ${goal} read`);
  Object.assign(byId("read-so-far"), { max: goal, value: count });
  const worth = hasEnd ? "" : `${enough} sentences are enough for a good start, and to tell whether it helps. `;
  setText(byId("enough"), `${worth}You can stop at any time, and go on later.`);
  setText(byId("result").firstElementChild, hasEnd ? "You have read them all. Thank you." : "That is enough for now. Thank you.");
  byId("result").classList.toggle("unmeasured", hasEnd);
  setText(byId("sentence"), sentence || (kind === "own" ? NO_OWN : NO_SENTENCES));
  byId("result").hidden = byId("reading").hidden = false;
  setHidden(byId(isEnough() ? "reading" : "result"), true, isEnough() ? byId("result").firstElementChild : byId("read"));
  byId("read").parentElement.hidden = !sentence;
  showRecording(byId("read"), Boolean(take), take ? "Done" : "Start reading");
  for (const id of ["read", "skip", "insist"]) byId(id).ariaDisabled = checking && !(take && id === "read");
  setHidden(byId("cancel-reading"), !take, byId("read"));
  setHidden(byId("insist"), !((last?.whole || last?.heard) && !last.utterance && last.sentence === sentence), byId("read"));
  setHidden(byId("read-again"), !last?.utterance, byId("read"));
  setHidden(byId("last-reading"), !last, byId("read"));
}

async function start() {
  stopPlaying();
  const own = { samples: new Int16Array(), first: 0, shownAt: 0, isSilent: true, hasSpeech: false };
  const stream = await listen("api/readings/listen", { kind }, byId("reading-level"), {
    onBlock(block) {
      own.samples = joined([own.samples, block]);
      own.isSilent &&= !block.some(Boolean);
    },
    onMessage: (message) => hear(own, message),
    onEnd() {
      end();
      say("The reading was cut off.");
    },
  });
  take = Object.assign(own, stream);
  pauseDesktop();
  begun = new Int16Array();
  say(WAITING);
  draw();
  byId("stage").scrollIntoView({ block: "nearest" });
  if (!isShown()) end();
}

function end() {
  take?.drop();
  take?.pausing?.then((paused) => paused && setDesktop(true)).catch(showError);
  take = null;
  draw();
}

function hear(own, { speech, quiet_until: quietUntil, ended }) {
  const at = (seconds) => Math.max(0, Math.round(seconds * own.rate) - own.first);
  for (const [startS, endS] of speech) {
    const samples = own.samples.slice(at(startS), at(endS));
    own.hasSpeech = true;
    // What ended before this sentence was shown is no reading of it.
    queue(() => endS > own.shownAt && !own.isCancelled && check(samples, own));
  }
  const quiet = Math.min(at(quietUntil), own.samples.length);
  [own.samples, own.first] = [own.samples.subarray(quiet), own.first + quiet];
  if (!ended) return;
  end();
  if (!own.hasSpeech) say(own.isSilent ? "The microphone gave no sound. Check that it is not muted." : "No speech was heard. Please try again.");
  else queue(() => say(byId("verdict").textContent.replace(GO_ON, AGAIN)));
}

function queue(job) {
  checks = checks.then(job).catch((error) => {
    end();
    say("That reading could not be checked.");
    showError(error);
  }).finally(() => {
    checking = false;
    draw();
  });
  return checks;
}

async function offer(samples, rate, trust = false) {
  const query = new URLSearchParams({ rate, kind, text: sentence, ...(again && { again }), ...(trust && { trust }) });
  checking = true;
  say("Checking…");
  draw();
  return { sentence, samples, rate, ...(await (await post(`api/readings?${query}`, samples)).json()) };
}

async function check(samples, own) {
  let reading = await offer(samples, own.rate);
  const both = joined([begun, samples]);
  if (!reading.fits && !reading.starts && begun.length && both.length < LONGEST_S * own.rate) reading = await offer(both, own.rate);
  if (own.isCancelled) return reading.fits && remove(`api/readings/${reading.utterance}`);
  await judge(reading);
}

async function judge(reading) {
  last = reading;
  if (reading.fits) {
    await load();
    if (isEnough() || !byId("go-on").checked) end();
    say(take ? "Got it. Here is the next one." : "Got it.");
    document.dispatchEvent(new Event("reading"));
    if (isEnough() && kind !== "pace") await send("api/learning");
    return changed();
  }
  again ||= reading.whole;
  begun = reading.heard ? reading.samples : new Int16Array();
  if (reading.whole) say(`That sounded like “${reading.heard || "something else"}” ${AGAIN}`);
  else say(reading.heard ? `That sounded like “${reading.heard}” ${GO_ON}` : `That was not understood. ${AGAIN}`);
  byId("verdict").scrollIntoView({ block: "nearest" });
}

function cancel() {
  if (!take) return;
  take.isCancelled = true;
  end();
  begun = new Int16Array();
  queue(() => say("Stopped. The sentences that it has got are kept."));
}

byId("read").onclick = action(() => (take ? take.stop() : checking || start()));
byId("kind").value = localStorage.kind ?? "";
byId("kind").onchange = () => {
  localStorage.kind = byId("kind").value;
  queue(() => load());
};
byId("cancel-reading").onclick = cancel;
byId("skip").onclick = () => {
  if (checking) return;
  skipped.add(sentence);
  goTo(next());
  say(take ? WAITING : "");
};
byId("insist").onclick = action(() => checking || queue(async () => judge(await offer(last.samples, last.rate, true))));
byId("hear-reading").onclick = action(() => play(asWav(last.samples, last.rate)));
byId("read-again").onclick = action(() => checking || queue(async () => {
  const { utterance, sentence: text } = last;
  const { deleted } = await remove(`api/readings/${utterance}`);
  last = null;
  readsOn = `${kind} ${progress.read}`;
  await load(text);
  say(`${deleted ? "That reading is deleted." : "It learns from both readings."} ${take ? WAITING : ""}`);
}));
byId("read-more").onclick = () => {
  readsOn = `${kind} ${progress.read}`;
  say("");
  draw();
};
document.addEventListener("view", () => {
  cancel();
  last = null;
  if (isShown()) queue(() => load().then(() => say("")));
});

// Another tab may have read on, or `ownvoice forget` may have deleted readings.
let seen;
onState(({ changed: stamp }) => {
  if (!isShown() || take || checking || seen === (seen = stamp)) return;
  queue(async () => {
    const { read: count } = await read(`api/readings?kind=${kind}`);
    if (count === progress.read || take) return;
    last = null;
    await load();
  });
});
