// The form in which a sentence is heard, corrected or deleted, and what follows a correction.

import { draftHolds, sendDraft, utteranceAtCursor } from "./draft.js";
import { make, showList } from "./elements.js";
import { play, stopPlaying } from "./playback.js";
import { action, ask, byId, changed, onState, post, read, remove, send, server, setText, showError, showProblem } from "./server.js";

const dialog = byId("correction");
const field = byId("said");
let open = null; // { path, back }
let insisting = false;

// `back` gives the element that has the focus afterwards.
export async function correct(id, back) {
  const own = { path: `api/utterances/${id}`, back };
  await sendDraft();
  field.value = (await read(own.path)).text;
  open = own;
  insist(false);
  byId("undo-correction").hidden = !server.state.learnt.some((each) => each.id === id);
  byId("choices-title").textContent = "Listening again…";
  dialog.showModal();
  showProblem();
  fit();
  playIt().catch(showError);
  offerChoices(own).catch((error) => open === own && showError(error));
}

const playIt = () => play(ask(`${open.path}/audio`).then((answer) => answer.blob()));

async function offerChoices(own) {
  const { choices } = await read(`${own.path}/choices`);
  if (open !== own) return;
  const said = new Set(field.value.split(/\s+/));
  byId("choices-title").textContent = choices.length ? "Or choose what else it may have been" : "It hears no other text in this.";
  byId("choices").replaceChildren(...choices.map((text) => {
    const words = text.split(/(\s+)/).map((word) => (said.has(word) ? word : make("b", {}, word)));
    const onclick = () => {
      field.value = text;
      insist(false);
      byId("correction-form").requestSubmit();
    };
    return make("li", {}, make("button", { type: "button", dir: "auto", onclick }, ...words));
  }));
}

function insist(now) {
  insisting = now;
  byId("save-correction").textContent = now ? "Save anyway" : "Save correction";
  byId("misfit").textContent = now ? "That does not sound like this recording." : "";
}

function fit() {
  field.style.height = "auto";
  field.style.height = `${field.scrollHeight + 2}px`;
}

// After the same change has been made twice
function offerReplacements(repeated = []) {
  byId("offers").replaceChildren(...repeated.map(([heard, text, needsToStandAlone]) => {
    const where = needsToStandAlone ? " when you say it by itself, and not inside a sentence" : "";
    const question = make("p", { tabIndex: -1 }, `You have changed “${heard}” to “${text}” before.`);
    const answer = (label, path, outcome) => make("button", {
      onclick: action(async () => {
        await send(path, { heard, text });
        question.textContent = outcome;
        question.focus();
        offer.querySelectorAll("button").forEach((each) => each.remove());
        changed();
      }),
    }, label);
    const offer = make("div", { className: "row note" }, question,
      answer(where ? `Write “${text}” when I say only that` : `Always write “${text}”`, "api/replacements", `“${heard}” is now written as “${text}”${where}.`),
      answer("No, and do not ask again", "api/replacements/declined", "That will not be offered again."));
    return offer;
  }));
  byId("offers").firstChild?.scrollIntoView({ block: "nearest" });
}

function finish(message) {
  dialog.close();
  setText(byId(byId("view-teach").hidden ? "done" : "corrected"), message);
  changed();
}

byId("correction-form").onsubmit = action(async () => {
  const answer = await post(`${open.path}/text${insisting ? "?force" : ""}`, field.value);
  const { fits, message, repeated } = await answer.json();
  if (!fits) return insist(true);
  finish(message);
  offerReplacements(repeated);
});
byId("undo-correction").onclick = action(async () => {
  await send(`${open.path}/undo`);
  offerReplacements();
  finish("Took the correction back.");
});
byId("delete-utterance").onclick = action(async () => {
  if (!confirm("Delete this sentence for good, with its recording? It goes from your text too, and is unlearnt.")) return;
  byId("misfit").textContent = "Deleting it…";
  await remove(open.path).finally(() => insist(false));
  offerReplacements();
  byId("spoken").textContent = "";
  finish("Deleted the sentence.");
});
byId("play").onclick = action(playIt);
byId("close-correction").onclick = () => dialog.close();
field.oninput = () => {
  insist(false);
  fit();
};
field.onkeydown = (event) => {
  if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
  event.preventDefault();
  byId("correction-form").requestSubmit();
};
dialog.onclose = () => {
  if (dialog.open) return; // it has been opened again meanwhile
  stopPlaying();
  field.value = "";
  byId("choices").replaceChildren();
  open.back()?.focus({ preventScroll: true });
  open = null;
};

byId("correct").onclick = action(async () => {
  await sendDraft();
  const id = utteranceAtCursor();
  if (!id) throw new Error("There is no dictated sentence in the text. Dictate one first.");
  await correct(id, () => byId("correct"));
});

let forgottenBefore;
onState(({ learnt = [], desk, forgotten }) => {
  if (forgottenBefore !== (forgottenBefore = forgotten)) { // these may quote speech that is deleted
    offerReplacements();
    byId("spoken").textContent = "";
    for (const note of [byId("done"), byId("corrected")]) if (/["“]/.test(note.textContent)) note.textContent = "";
  }
  const latest = learnt.slice(-1).filter(({ id }) => !desk && draftHolds(id));
  showList(byId("latest"), latest, ({ id, summary }) => {
    const onclick = action(async () => {
      await send(`api/utterances/${id}/undo`);
      byId("correct").focus();
      changed();
    });
    const undo = make("button", { ariaLabel: `Undo ${summary}`, onclick }, "Undo");
    return make("div", { className: "row note" }, make("p", { dir: "auto" }, `Your last correction: ${summary}`), undo);
  });
});
