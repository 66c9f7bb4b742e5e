// What was said in another voice. It is shown apart, and only this tab and the server's memory have it.

import { insert } from "./draft.js";
import { make, setHidden, showList } from "./elements.js";
import { action, byId } from "./server.js";

const SHOWN = 4; // of the last sentences
let held = [];
let claim = null; // has the stream write the last of them, for as long as it listens

function show(sentences) {
  held = sentences;
  showList(byId("other-texts"), held.slice(-SHOWN), ({ text }) => make("li", { dir: "auto" }, text));
  setHidden(byId("other-voice"), !held.length, document.querySelector(".view:not([hidden]) h2"));
}

document.addEventListener("heard", ({ detail: { event, send } }) => {
  if (event.type === "othervoice" && event.text) {
    claim = () => send("mine");
    show([...held, { text: event.text, at: performance.now() }]);
  } else if (event.type === "dictated") {
    show(held.filter(({ text }) => text !== event.text));
  } else if (event.type === "closed") {
    claim = null;
  }
});

byId("other-mine").onclick = action(() => {
  if (claim) return claim();
  insert(held.at(-1).text);
  show(held.slice(0, -1));
});
byId("other-hide").onclick = () => show([]);
