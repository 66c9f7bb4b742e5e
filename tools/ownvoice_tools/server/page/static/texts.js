// The list of texts, and of those that have been deleted.

import { newText, openText, ownText, sendDraft } from "./draft.js";
import { counted, make, showList, when } from "./elements.js";
import { action, byId, onState, read, remove, send, server, setText, showError } from "./server.js";

const search = byId("text-search");
let shown = ""; // what the list was last asked for
let asked = 0;

async function refresh() {
  const wanted = JSON.stringify([search.value, server.state.changed]);
  if (byId("view-texts").hidden || wanted === shown) return;
  shown = wanted;
  const number = ++asked;
  await sendDraft();
  const { texts } = await read(`api/texts?${new URLSearchParams({ matching: search.value })}`);
  if (number !== asked) return;
  const kept = texts.filter((each) => !each.is_deleted);
  const deleted = texts.filter((each) => each.is_deleted);
  showList(byId("texts"), kept.map((each) => ({ ...each, isOpen: each.number === ownText() })), entry);
  showList(byId("deleted-texts"), deleted, deletedEntry);
  byId("bin").hidden = !deleted.length;
  const hint = kept.length ? "" : "No text yet. Whatever you write under Dictate is kept here.";
  setText(byId("texts-found"), search.value.trim() ? `Found ${counted(texts.length, "text")}.` : hint);
}

function refreshNow() {
  shown = "";
  return refresh();
}

function describe({ text, words, changed, isOpen }) {
  const facts = [isOpen && "Open now", counted(words, "word"), changed && when(new Date(1000 * changed))];
  return [make("span", { className: "text", dir: "auto" }, text || "(Cleared)"), " ", make("span", { className: "quiet" }, facts.filter(Boolean).join(" · "))];
}

function button(label, { text }, work) {
  const onclick = action(async () => {
    const outcome = await work();
    if (!outcome) return;
    byId("texts-title").focus();
    await refreshNow();
    setText(byId("texts-note"), outcome);
  });
  return make("button", { ariaLabel: `${label}: ${text}`, onclick }, label);
}

function entry(listed) {
  const open = make("button", { className: "entry", onclick: action(() => openText(listed.number).then(showText)) }, ...describe(listed));
  return make("li", {}, open, button("Delete", listed, async () => {
    await send(`api/texts/${listed.number}/delete`);
    if (listed.isOpen) await newText();
    return "Deleted the text. You can bring it back below.";
  }));
}

function deletedEntry(listed) {
  const restore = button("Bring back", listed, () => send(`api/texts/${listed.number}/restore`).then(() => "Brought the text back."));
  const erase = button("Delete for good", listed, async () => {
    if (!confirm("Delete this text for good? The sentences that you dictated into it stay under “What did I say?”.")) return "";
    await remove(`api/texts/${listed.number}`);
    return "Deleted the text for good.";
  });
  erase.className = "danger";
  return make("li", {}, make("p", { className: "entry" }, ...describe(listed)), restore, erase);
}

function showText() {
  location.hash = "dictate";
}

for (const each of document.querySelectorAll(".new-text")) {
  each.onclick = action(async () => {
    await newText();
    showText();
    setText(byId("done"), "This is a new text. The others are under Texts.");
  });
}
search.oninput = () => refresh().catch(showError);
document.addEventListener("view", () => {
  setText(byId("texts-note"), "");
  refreshNow().catch(showError);
});
onState(() => refresh().catch(showError));
