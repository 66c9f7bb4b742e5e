// What `ownvoice desktop` is doing, and the corrections that can be undone.

import { action, byId, changed, post, setText } from "./server.js";

export function showDesk(desk) {
  byId("desk").hidden = !desk;
  if (!desk) return;
  setText(byId("desk-state"), desk.title);
  setText(byId("desk-toggle"), desk.state === "listening" ? "Pause" : "Listen");
  const list = byId("desk-learnt");
  const wanted = new Map(desk.learnt.map((each) => [`${each.id} ${each.summary}`, each]));
  for (const item of [...list.children]) wanted.delete(item.dataset.key) || item.remove();
  for (const [key, learnt] of wanted) list.prepend(entry(key, learnt));
}

function entry(key, { id, summary }) {
  const item = byId("learnt-entry").content.firstElementChild.cloneNode(true);
  const [text, button] = item.children;
  item.dataset.key = key;
  text.textContent = `Learnt ${summary}`;
  button.setAttribute("aria-label", `Undo ${summary}`);
  button.onclick = action(async () => {
    await post("api/desk/undo", JSON.stringify({ utterance: id }));
    byId("desk-toggle").focus();
    changed();
  });
  return item;
}

byId("desk-toggle").onclick = action(async () => {
  await post("api/desk/toggle");
  setTimeout(changed, 600); // by then the microphone has opened or closed
});
