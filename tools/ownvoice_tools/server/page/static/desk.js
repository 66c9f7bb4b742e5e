// What `ownvoice desktop` is doing, and the corrections that can be undone.

import { make, showList } from "./elements.js";
import { action, byId, changed, onState, post, send, setText } from "./server.js";

const SHOWN = 5;

onState(({ desk }) => {
  byId("desk").hidden = !desk;
  if (!desk) return;
  setText(byId("desk-state"), desk.title);
  setText(byId("desk-toggle"), desk.state === "listening" ? "Pause" : "Listen");
  showList(byId("desk-learnt"), desk.learnt.slice(-SHOWN).reverse(), entry);
});

function entry({ id, summary }) {
  const undo = action(async () => {
    await send("api/desk/undo", { utterance: id });
    byId("desk-toggle").focus();
    changed();
  });
  const button = make("button", { ariaLabel: `Undo ${summary}`, onclick: undo }, "Undo");
  return make("li", { className: "row hint" }, make("p", { dir: "auto" }, `Learnt ${summary}`), button);
}

byId("desk-toggle").onclick = action(async () => {
  await post("api/desk/toggle");
  setTimeout(changed, 600); // by then the microphone has opened or closed
});
