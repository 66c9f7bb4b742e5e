// The user's own sounds, each of which stands for a command or a phrase.

import { make, showList } from "./elements.js";
import { listen } from "./listening.js";
import { action, byId, changed, read, remove, server, setText, showError, showProblem } from "./server.js";

const dialog = byId("sound");
let stream = null;

function draw({ sounds }) {
  showList(byId("sounds"), sounds, (text) => {
    const onclick = action(async () => {
      byId("sounds-title").focus();
      draw(await remove("api/sounds", { text }));
      setText(byId("sounds-note"), `Deleted the sound for “${text}”.`);
    });
    const button = make("button", { ariaLabel: `Delete the sound for ${text}`, onclick }, "Delete");
    return make("li", {}, make("span", { dir: "auto" }, text), button);
  });
}

const refresh = () => read("api/sounds").then(draw, showError);

function onMessage({ recorded, needed, kept, problem }) {
  if (recorded) setText(byId("sound-count"), `${recorded} of ${needed}.${recorded < needed ? " Once more." : ""}`);
  if (problem) showProblem(problem);
  if (!kept) return;
  dialog.close();
  byId("sound-for").value = "";
  setText(byId("sounds-note"), `That sound now stands for “${kept}”.`);
  refresh();
  changed();
}

function onEnd() {
  stream = null;
  byId("sound-again").hidden = false;
}

async function record(text) {
  if (!dialog.open) dialog.showModal();
  showProblem();
  byId("sound-cancel").focus();
  byId("sound-again").hidden = true;
  setText(byId("sound-text"), text);
  setText(byId("sound-count"), "");
  stream = await listen("api/sounds/record", { text }, byId("sound-level"), { onMessage, onEnd });
  setText(byId("sound-count"), "Make your sound now.");
  if (!dialog.open) stream.drop();
}

// A button that records a sound for a text, from any view.
export function soundButton(text) {
  const onclick = action(() => record(text));
  return make("button", { type: "button", ariaLabel: `Record a sound for ${text}`, onclick }, "Record a sound");
}

byId("add-sound").onsubmit = action(() => record(byId("sound-for").value));
byId("sound-again").onclick = action(() => record(byId("sound-text").textContent));
byId("sound-cancel").onclick = () => dialog.close();
dialog.onclose = () => stream?.drop();
document.addEventListener("view", ({ detail }) => detail === "words" && server.state.learns && refresh());
