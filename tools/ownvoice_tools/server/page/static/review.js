// The few stored sentences whose true text would teach most.

import { correct } from "./correction.js";
import { make, showList } from "./elements.js";
import { action, byId, changed, onState, read, send, server, setText, showError } from "./server.js";

const list = byId("review");
const title = byId("review-title");
let shown; // the profile's stamp, when the list was last asked for
let asking = false;

async function refresh() {
  if (byId("view-teach").hidden || asking || shown === server.state.changed) return;
  [shown, asking] = [server.state.changed, true];
  if (!list.children.length && !byId("review-note").textContent) setText(byId("review-note"), "Listening again to what you said…");
  try {
    const { utterances } = await read("api/review");
    const hadFocus = list.contains(document.activeElement);
    showList(list, utterances, entry);
    if (hadFocus && !list.contains(document.activeElement)) (list.querySelector("button") ?? title).focus({ preventScroll: true });
    setText(byId("review-note"), utterances.length
      ? "It is least sure of these, so they would teach it most. Hear each one, mend it if need be, and save it."
      : "No stored sentence is in doubt. Dictate some more, and come back.");
  } catch (error) {
    shown = undefined;
    showError(error);
  }
  asking = false;
}

function entry({ id, text }) {
  const check = make("button", { ariaLabel: `Check: ${text}` }, "Check");
  check.onclick = action(() => correct(id, () => (check.isConnected ? check : title)));
  const onclick = action(() => send(`api/utterances/${id}/pass`).then(changed));
  return make("li", { className: "row" }, make("p", { dir: "auto" }, text), check, make("button", { ariaLabel: `Do not ask again: ${text}`, onclick }, "Do not ask"));
}

onState(({ learns }) => learns && refresh());
document.addEventListener("view", () => server.state.learns && refresh());
