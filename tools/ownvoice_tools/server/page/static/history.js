// Earlier dictations, the newest first.

import { correct } from "./correction.js";
import { counted, make, setHidden, showList, when } from "./elements.js";
import { action, byId, onState, read, server, setText, showError } from "./server.js";

const AT_ONCE = 30;
const STATES = {
  corrected: "corrected",
  refused: "corrected, not learnt: it made other speech worse",
  doubted: "corrected, but it sounds unlike this, so only the spelling is learnt",
  aside: "set aside by going back to an earlier version",
};
const list = byId("utterances");
let most = AT_ONCE;
let shown = ""; // what the list was last asked for
let asked = 0;

const buttonOf = (id) => list.querySelector(`[data-id="${id}"]`);

async function refresh() {
  const matching = byId("search").value.trim();
  const wanted = JSON.stringify([matching, most, server.state.changed]);
  if (wanted === shown) return;
  shown = wanted;
  const number = ++asked;
  let answer;
  try {
    answer = await read(`api/utterances?${new URLSearchParams({ matching, most })}`);
  } catch (error) {
    shown = "";
    return showError(error);
  }
  if (number !== asked) return;
  const { utterances, more } = answer;
  const focused = list.contains(document.activeElement) && document.activeElement.dataset.id;
  showList(list, utterances, entry);
  if (focused && !list.contains(document.activeElement)) (buttonOf(focused) ?? byId("history-title")).focus({ preventScroll: true });
  setHidden(byId("more"), !more, list.lastElementChild?.firstChild ?? byId("search"));
  const hint = utterances.length ? "Choose a sentence to hear, correct or delete it." : "Nothing yet. What you dictate is listed here.";
  setText(byId("found"), matching ? `Found ${more ? "more than " : ""}${counted(utterances.length, "sentence")}.` : hint);
}

function entry({ id, text, time, state }) {
  const onclick = action(() => correct(id, () => buttonOf(id) ?? byId("history-title")));
  const button = make("button", { className: state, onclick },
    make("span", { className: "text", dir: "auto" }, text), " ",
    make("span", { className: "state" }, STATES[state] ?? ""), " ",
    make("span", { className: "quiet" }, time ? when(new Date(1000 * time)) : ""));
  button.dataset.id = id;
  return make("li", {}, button);
}

let typing;
byId("search").oninput = () => {
  most = AT_ONCE;
  clearTimeout(typing);
  typing = setTimeout(refresh, 200);
};
byId("more").onclick = () => {
  most += AT_ONCE;
  refresh();
};
onState(({ learns }) => learns && refresh());
