// The text. The server holds it, and merges what is typed here with what is said or typed elsewhere.

import { download, make } from "./elements.js";
import { action, byId, read, send, setText, showError, showProblem } from "./server.js";

const SEND_MS = 150;
const FOLLOW_MS = 700;
const field = byId("draft");
let known = { name: "", revision: -1, passages: [] }; // the server's latest
let base = ""; // the text whose changes the server has
let selection = [0, 0]; // as it was last sent or received, in the field's units
let sending = null;
let following = false;
let composing = false;
let timer;

// A server that keeps nothing may have many users, and tells their texts apart by this.
localStorage.draft ??= crypto.getRandomValues(new BigUint64Array(2)).join("");
export const draftKey = localStorage.draft;

const chosen = () => [field.selectionStart, field.selectionEnd];
const isUnsent = () => field.value !== base || String(chosen()) !== String(selection);
// The server counts code points, and a field counts UTF-16 units.
const inCodePoints = (place) => [...field.value.slice(0, place)].length;
const inUnits = (text, place) => [...text].slice(0, place).join("").length;

export function takeDraft(draft) {
  if (draft.name === known.name && draft.revision < known.revision) return;
  if (draft.name !== known.name && !(draft.outlasts && known.outlasts) && field.value) base = ""; // a new server lacks it
  if (sending || composing || isUnsent()) return sendSoon();
  const text = draft.passages.map(([each]) => each).join("");
  const [start, end] = draft.selection.map((place) => inUnits(text, place));
  const moves = field.value !== text || String(chosen()) !== String([start, end]);
  if (field.value !== text) field.value = text;
  if (moves) field.setSelectionRange(start, end);
  [known, base, selection] = [draft, text, chosen()];
  draw();
  if (moves) showCursor();
}

export async function followDraft() {
  if (following || sending || byId("views").hidden) return;
  following = true;
  try {
    if (field.value !== base) return await sendDraft();
    const draft = await read(`api/draft?draft=${draftKey}&seen=${known.name}.${known.revision}`);
    if (draft.name) takeDraft(draft);
  } catch (error) {
    if (error.status !== 401) showError(error);
  } finally {
    following = false;
  }
}

export async function sendDraft() {
  clearTimeout(timer);
  timer = null;
  while (sending) await sending.catch(() => {});
  if (!isUnsent()) return;
  const [text, range] = [field.value, chosen()];
  const given = { name: known.name, outlasts: known.outlasts, base: base.toWellFormed(), text: text.toWellFormed(), selection: range.map(inCodePoints) };
  let draft;
  try {
    draft = await (sending = send(`api/draft?draft=${draftKey}`, given));
  } finally {
    sending = null;
  }
  [base, selection] = [text, range];
  if (draft.name !== known.name) known = { ...known, name: draft.name, revision: 0 };
  takeDraft(draft);
}

function sendSoon() {
  timer ??= setTimeout(() => {
    timer = null;
    sendDraft().catch((error) => error.status === 401 || showError(error));
  }, SEND_MS);
}

// The server's passages, with what has been typed since in the place of those that it changes.
function passages() {
  const [old, text] = [known.passages.map(([each]) => each).join(""), field.value];
  let [first, kept] = [0, 0];
  while (first < Math.min(old.length, text.length) && old[first] === text[first]) first++;
  while (first + kept < Math.min(old.length, text.length) && old.at(-1 - kept) === text.at(-1 - kept)) kept++;
  return [...cut(known.passages, 0, first), [text.slice(first, text.length - kept)], ...cut(known.passages, old.length - kept)];
}

function* cut(runs, start, end = Infinity) {
  let place = 0;
  for (const [text, ...source] of runs) {
    const part = text.slice(Math.max(0, start - place), Math.max(0, end - place));
    if (part) yield [part, ...source];
    place += text.length;
  }
}

// The field shows neither doubts nor, without the focus, its selection.
function draw() {
  const [runs, [start, end]] = [passages(), chosen()];
  const part = (from, to) => {
    const span = make("span");
    for (const [text, , doubtful] of cut(runs, from, to)) span.append(doubtful ? make("mark", {}, text) : text);
    span.normalize();
    return span;
  };
  const selected = Object.assign(part(start, end), { className: start < end ? "chosen" : "cursor" });
  byId("marks").replaceChildren(...(field.value ? [part(0, start), selected, part(end), "\n"] : [selected]));
  byId("copy").textContent = start < end ? "Copy selection" : "Copy all";
}

function showCursor() {
  const [sheet, cursor] = [byId("sheet"), byId("marks").querySelector(".chosen, .cursor")];
  const [top, bottom] = [cursor.offsetTop - 16, cursor.offsetTop + 48 - sheet.clientHeight];
  sheet.scrollTop = Math.min(Math.max(sheet.scrollTop, bottom), top);
}

// The utterance that has the selection's start, or else the last one before the cursor
export function utteranceAtCursor() {
  const [start, end] = chosen();
  return [...cut(passages(), 0, start + (start < end))].findLast(([, utterance]) => utterance)?.[1]
    ?? passages().find(([, utterance]) => utterance)?.[1];
}

export const draftHolds = (id) => known.passages.some(([, utterance]) => utterance === id);

export function insert(text) {
  const place = field.selectionEnd;
  field.setRangeText(/\S/.test(field.value[place - 1] ?? "") ? ` ${text}` : text, place, place, "end");
  field.oninput();
}

field.oninput = () => {
  draw();
  sendSoon();
};
field.addEventListener("selectionchange", () => isUnsent() && field.oninput());
field.addEventListener("compositionstart", () => (composing = true));
field.addEventListener("compositionend", () => (composing = false));
addEventListener("beforeunload", (event) => field.value === base || event.preventDefault());
setInterval(() => document.hidden || followDraft(), FOLLOW_MS);

byId("copy").onclick = action(async () => {
  const [start, end] = chosen();
  if (!field.value) throw new Error("There is no text to copy yet.");
  if (!navigator.clipboard) throw new Error("This browser lets no page copy here. Select the text, and press Ctrl+C.");
  await navigator.clipboard.writeText(start < end ? field.value.slice(start, end) : field.value);
  setText(byId("done"), start < end ? "Copied the selection." : "Copied the whole text.");
});
byId("save").onclick = () => {
  if (!field.value) return showProblem("There is no text to save yet.");
  download(new Blob([field.value], { type: "text/plain;charset=utf-8" }), "ownvoice.txt");
};
byId("clear").onclick = action(async () => {
  const rest = document.body.classList.contains("learns") ? " What you said stays in the history." : "";
  if (!field.value || !confirm(`Clear the whole text?${rest}`)) return;
  field.value = "";
  draw();
  await sendDraft();
});
