// Conversation: what was said fills the board, and is spoken aloud when its speaker is content with it.

import { TALK, clearDraft, isOpen, sendDraft, turn } from "./draft.js";
import { make, setHidden, showList } from "./elements.js";
import { stopPlaying } from "./playback.js";
import { scanFrom } from "./scanning.js";
import { action, byId, changed, onState, read, remove, send, setText, showError } from "./server.js";
import { soundButton } from "./sounds.js";
import { speak } from "./speech.js";

const CHANCE_S = 4; // to correct a sentence before it is spoken by itself
const LETTERS_PX = [24, 320];
const board = byId("board");
const letters = board.firstElementChild;
const field = byId("draft");
let spoken = ""; // the last message, which stays on the board until there is another
let countdown = null;
let phrases = [];
let seen;

const isShown = () => !byId("view-talk").hidden;
const lettersOf = (text) => text.replace(/[^\p{L}\p{N}]/gu, "").toLowerCase();
const message = () => (isOpen(TALK) ? field.value.trim() : "");

function drawBoard() {
  if (!isShown()) return;
  const text = `${message()} ${byId("partial").textContent}`.trim() || spoken;
  setText(letters, text || "What you say appears here.");
  letters.classList.toggle("empty", !text);
  let [fits, overflows] = LETTERS_PX;
  letters.style.overflowWrap = "normal"; // a word is broken only if the smallest letters are too large
  while (overflows - fits > 2) {
    const size = (fits + overflows) / 2;
    letters.style.fontSize = `${size}px`;
    if (board.scrollHeight > board.clientHeight || board.scrollWidth > board.clientWidth) overflows = size;
    else fits = size;
  }
  Object.assign(letters.style, { fontSize: `${fits}px`, overflowWrap: "" });
  board.scrollTop = board.scrollHeight;
}

async function say(text) {
  stopCountdown();
  await speak(text);
  spoken = text;
  setText(byId("done"), "Spoken aloud.");
  drawBoard();
}

// Outside of Talk, the text stays where it is.
async function sayMessage() {
  await sendDraft();
  const text = field.value.trim() || (isShown() ? spoken : "");
  if (!text) throw new Error("There is nothing to speak yet. Say or type something first.");
  await say(text);
  if (message() === text) await clearDraft();
}

// Speech that is going on may be a correction, so the count starts again after it.
function startCountdown() {
  stopCountdown();
  let leftS = CHANCE_S;
  const show = () => setText(byId("wait"), `Wait (${leftS})`);
  show();
  byId("wait").hidden = false;
  scanFrom(byId("wait"));
  countdown = setInterval(() => {
    if (!message() || byId("correction").open) return stopCountdown();
    leftS = byId("partial").textContent ? CHANCE_S : leftS - 1;
    if (leftS > 0) return show();
    stopCountdown();
    sayMessage().catch(showError);
  }, 1000);
}

function stopCountdown() {
  clearInterval(countdown);
  setHidden(byId("wait"), true, byId("speak"));
}

function hear(event) {
  drawBoard();
  if (event.type !== "dictated") return;
  if (event.speaks) return sayMessage().catch(showError);
  if (!message()) return;
  if (event.is_sound && !event.is_command && phrases.some((each) => lettersOf(each) === lettersOf(event.text))) {
    return turn("undo").then(() => say(event.text)).catch(showError); // the phrase is no part of the message
  }
  if (byId("speak-each").checked && !event.is_command) startCountdown();
  else if (event.is_command) stopCountdown();
  else scanFrom(byId("speak"));
}

async function showPhrases() {
  phrases = await read("api/phrases");
  showList(byId("phrases"), phrases, (text) => make("li", {}, make("button", { dir: "auto", onclick: action(() => say(text)) }, text)));
  showList(byId("phrase-list"), phrases, phraseEntry);
  byId("no-phrases").hidden = phrases.length > 0;
}

function phraseEntry(text) {
  const onclick = action(async () => {
    await remove("api/phrases", { text });
    byId("phrase").focus();
    await showPhrases();
  });
  return make("li", {}, make("span", { dir: "auto" }, text), soundButton(text), make("button", { ariaLabel: `Remove ${text}`, onclick }, "Remove"));
}

async function addPhrase(text) {
  await send("api/phrases", { text });
  await showPhrases();
  changed();
}

function turnBoard(isTurned) {
  board.classList.toggle("turned", isTurned);
  byId("turn").ariaPressed = localStorage.turned = isTurned;
}

byId("speak").onclick = action(sayMessage);
byId("wait").onclick = stopCountdown;
byId("turn").onclick = () => turnBoard(!board.classList.contains("turned"));
byId("full-screen").hidden = !document.fullscreenEnabled;
byId("full-screen").onclick = action(() => (document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen()));
byId("speak-each").checked = localStorage.speakEach === "true";
byId("speak-each").onchange = () => {
  localStorage.speakEach = byId("speak-each").checked;
  stopCountdown();
};
byId("add-phrase").onsubmit = action(async () => {
  await addPhrase(byId("phrase").value);
  byId("add-phrase").reset();
});
byId("save-phrase").onclick = action(() => addPhrase(message() || spoken));
byId("clear").addEventListener("click", () => {
  spoken = "";
  stopPlaying();
  drawBoard();
});
field.addEventListener("input", stopCountdown);
turnBoard(localStorage.turned === "true");
new ResizeObserver(drawBoard).observe(board);
document.addEventListener("draft", drawBoard);
document.addEventListener("dictation", ({ detail }) => hear(detail));
document.addEventListener("fullscreenchange", () => (byId("full-screen").ariaPressed = Boolean(document.fullscreenElement)));
document.addEventListener("view", () => {
  stopCountdown();
  spoken = "";
  seen = null;
  drawBoard();
  changed();
});
let forgottenBefore;
onState(({ learns, changed: stamp, forgotten }) => {
  if (forgottenBefore !== (forgottenBefore = forgotten)) { // it may be what has been deleted
    spoken = "";
    drawBoard();
  }
  if (learns && isShown() && seen !== (seen = stamp)) showPhrases().catch(showError);
});
