// Live dictation into the text.

import { draftQuery, insert, sendDraft, takeDraft } from "./draft.js";
import { listen } from "./listening.js";
import { showRecording } from "./microphone.js";
import { action, byId, changed, onState, setText } from "./server.js";

let stream = null;

async function start() {
  setText(byId("done"), "");
  await sendDraft();
  stream = await listen("api/listen", draftQuery(), byId("level"), { onMessage, onEnd });
  showRecording(byId("listen"), true, "Stop");
  if (byId("sheet").getBoundingClientRect().bottom > innerHeight) byId("dictation").scrollIntoView();
  if (byId("view-dictate").hidden) stream.stop();
}

function onMessage(event) {
  byId("partial").textContent = event.type === "partial" ? event.text : "";
  if (event.draft) takeDraft(event.draft);
  if (event.type !== "dictated") return;
  setText(byId("done"), event.message);
  setText(byId("spoken"), event.written);
  changed();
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
  byId("partial").textContent = byId("spoken").textContent = "";
  showRecording(byId("listen"), false, "Start dictating");
  changed();
}

function dropUnfinished() {
  byId("unfinished").hidden = true;
  byId("unfinished-text").textContent = "";
  byId("draft").focus();
}

byId("listen").onclick = action(() => (stream ? stream.stop() : start()));
byId("drop-unfinished").onclick = dropUnfinished;
byId("keep-unfinished").onclick = () => {
  insert(byId("unfinished-text").textContent);
  dropUnfinished();
};
document.addEventListener("text", () => stream?.stop());
// No microphone stays open behind another view.
document.addEventListener("view", ({ detail }) => detail === "dictate" || stream?.stop());
onState(({ learns, records }) => (byId("unrecorded").hidden = !learns || records));
