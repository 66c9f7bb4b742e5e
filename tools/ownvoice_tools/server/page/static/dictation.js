// Live dictation into the text.

import { draftQuery, insert, openTextOfView, sendDraft, takeDraft } from "./draft.js";
import { setHidden } from "./elements.js";
import { listen } from "./listening.js";
import { drawMending, withoutNumbers } from "./mending.js";
import { showRecording } from "./microphone.js";
import { action, byId, changed, onState, send, setText } from "./server.js";

let stream = null;
let mending = null; // the mode and the numbers, while it listens

const isTalk = () => !byId("view-talk").hidden;
const showStopped = () => showRecording(byId("listen"), false, isTalk() ? "Start listening" : "Start dictating");

async function start() {
  const view = location.hash;
  setText(byId("done"), "");
  await openTextOfView();
  await sendDraft();
  stream = await listen("api/listen", draftQuery(), byId("level"), { onMessage, onEnd });
  showRecording(byId("listen"), true, "Stop");
  showMending({ mode: "dictating", words: [], selected: [], choices: [] });
  if (byId("sheet").getBoundingClientRect().bottom > innerHeight) byId(isTalk() ? "board" : "dictation").scrollIntoView();
  if (view !== location.hash) stream.stop();
}

function onMessage(event) {
  byId("partial").textContent = event.type === "partial" ? event.text : "";
  if (event.draft) takeDraft(event.draft);
  if (event.mending?.mode !== mending?.mode && event.type === "voicecommand") setText(byId("done"), "");
  if (event.mending) showMending(event.mending);
  document.dispatchEvent(new CustomEvent("dictation", { detail: event }));
  if (event.type !== "dictated") return;
  setText(byId("done"), withoutNumbers(event.message, event.mending));
  // A browser may refuse this without a click. "Paste that" has the text all the same.
  if (event.copied) navigator.clipboard?.writeText(event.copied).catch(() => {});
  setText(byId("spoken"), event.written);
  changed();
}

function showMending(view) {
  mending = view;
  drawMending(byId("mending"), view);
  setHidden(byId("command-mode"), !view, byId("listen"));
  byId("command-mode").setAttribute("aria-pressed", view?.mode === "commands");
}

async function toggleCommands() {
  if (stream) showMending(await send(`api/command-mode?${new URLSearchParams(draftQuery())}`));
}

// Words that were still being heard are a guess, so the user decides on them.
function onEnd(wentWell) {
  const guess = byId("partial").textContent;
  if (guess && !wentWell) {
    const earlier = byId("unfinished").hidden ? "" : `${byId("unfinished-text").textContent} `;
    byId("unfinished-text").textContent = earlier + guess;
    byId("unfinished").hidden = false;
  }
  stream = null;
  showMending(null);
  byId("partial").textContent = byId("spoken").textContent = "";
  showStopped();
  document.dispatchEvent(new Event("draft"));
  changed();
}

function dropUnfinished() {
  byId("unfinished").hidden = true;
  byId("unfinished-text").textContent = "";
  byId("draft").focus();
}

byId("listen").onclick = action(() => (stream ? stream.stop() : start()));
byId("command-mode").onclick = action(toggleCommands);
document.addEventListener("keydown", (event) => {
  if (!(stream && event.altKey && !event.ctrlKey && event.code === "KeyM")) return;
  event.preventDefault();
  byId("command-mode").click();
});
// The numbers no longer hold for a text that a hand has changed.
byId("draft").addEventListener("input", () => mending && showMending({ ...mending, words: [], selected: [], choices: [] }));
byId("drop-unfinished").onclick = dropUnfinished;
byId("keep-unfinished").onclick = () => {
  insert(byId("unfinished-text").textContent);
  dropUnfinished();
};
document.addEventListener("text", () => stream?.stop());
// No microphone stays open behind another view.
document.addEventListener("view", () => (stream ? stream.stop() : showStopped()));
onState(({ learns, records }) => (byId("unrecorded").hidden = !learns || records));
