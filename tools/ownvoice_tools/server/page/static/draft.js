// The text. The server holds it, and gets each change by hand as an operation. That names characters by their
// serial numbers, so it still fits when speech or another tab has changed the text meanwhile.

import { download, make } from "./elements.js";
import { action, byId, read, send, setText, showError, showProblem } from "./server.js";

export const TALK = 0; // the number of the message in a conversation
const SEND_MS = 150;
const FOLLOW_MS = 700;
const STEP_MS = 1500; // after a longer pause, an undo takes the next keys back by themselves
const field = byId("draft");
let number = +sessionStorage.text || null; // of the text in the field; the server chooses the first
let known = { name: "", revision: -1 }; // the server's latest
let passages = []; // [text, serial, utterance, isDoubtful] of what the field holds
let unsent = []; // operations
let selection = [0, 0]; // as it was last sent or received, in the field's units
let nextSerial = 1 + crypto.getRandomValues(new Uint32Array(1))[0] * 2 ** 20;
let typed = {}; // the place, the time and the kind of the last key
let replacedFrom = Infinity; // where the selection started before an input
let sending = null;
let following = false;
let composing = false;
let timer;

// A server that keeps nothing may have many users, and tells their texts apart by this.
localStorage.draft ??= crypto.getRandomValues(new BigUint64Array(2)).join("");
export const draftQuery = (text = number) => ({ draft: localStorage.draft, ...(text !== null && { text }) });
const address = (path = "", text = number) => `api/draft${path}?${new URLSearchParams(draftQuery(text))}`;

const chosen = () => [field.selectionStart, field.selectionEnd];
const textOf = (runs) => runs.map(([text]) => text).join("");
const isUnsent = () => unsent.length > 0 || String(chosen()) !== String(selection);
// The server counts code points, and a field counts UTF-16 units.
const count = (text) => [...text].length;
const inUnits = (text, place) => [...text].slice(0, place).join("").length;

export const ownText = () => +sessionStorage.text || null;
export const isOpen = (text) => text === number;
export const newText = () => openText(nextNumber());
const nextNumber = () => 2 ** 20 * (1 + crypto.getRandomValues(new Uint32Array(1))[0]);

// The text that is left has got every key by then. The event "text" tells of the change.
export const openText = (wanted) => (opening = opening.catch(() => {}).then(() => changeText(wanted)));
let opening = Promise.resolve();

// Talk has a text of its own. This resolves once the field has the one that belongs to the view.
export function openTextOfView() {
  return (opening = opening.catch(() => {}).then(() => changeText(byId("view-talk").hidden ? ownText() : TALK)));
}

async function changeText(wanted) {
  if (wanted === number) return;
  const draft = await read(address("", wanted));
  do await sendDraft(); while (unsent.length);
  number = draft.number;
  known = { name: "", revision: -1 };
  passages = [];
  selection = [0, 0];
  field.value = "";
  takeDraft(draft);
  setText(byId("done"), "");
  document.dispatchEvent(new Event("text"));
}

export function takeDraft(draft) {
  if (known.name && draft.number !== number) return; // it is a late answer about another text
  number = draft.number;
  if (number !== TALK) sessionStorage.text = number;
  if (draft.name === known.name && draft.revision < known.revision) return;
  const isFirst = !known.name;
  if (draft.name !== known.name && !(draft.outlasts && known.outlasts)) offerAll(draft);
  if (sending || composing || isUnsent()) return sendSoon();
  const text = textOf(draft.passages);
  const [start, end] = draft.selection.map((place) => inUnits(text, place));
  const moves = field.value !== text || String(chosen()) !== String([start, end]);
  if (field.value !== text) field.value = text;
  // Nobody expects a selection to outlast the page, and speech would replace it.
  if (moves) field.setSelectionRange(isFirst ? end : start, end);
  known = draft;
  passages = draft.passages;
  selection = [start, end];
  draw();
  if (moves) showCursor();
  if (isUnsent()) sendSoon();
}

// A new server lacks the text, so all of it goes after whatever that server has.
function offerAll(draft) {
  known = { ...draft, revision: -1 };
  unsent = [];
  if (!field.value) return;
  const own = field.value;
  passages = draft.passages;
  const before = textOf(passages);
  const added = before ? `\n${own}` : own;
  field.value = before + added;
  operate(before.length, before.length, added, "");
}

export async function followDraft() {
  if (following || sending || byId("views").hidden) return;
  following = true;
  try {
    await openTextOfView();
    if (unsent.length) return await sendDraft();
    const draft = await read(`${address()}&seen=${known.name}.${known.revision}`);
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
  const operations = [...unsent];
  const range = chosen();
  const given = { name: known.name, outlasts: known.outlasts, operations, selection: range.map(anchorAt) };
  let draft;
  try {
    draft = await (sending = send(address(), given));
  } finally {
    sending = null;
  }
  unsent = unsent.filter((each) => !operations.includes(each));
  selection = range;
  if (draft.problem) showProblem(draft.problem);
  takeDraft(draft);
}

function sendSoon() {
  timer ??= setTimeout(() => {
    timer = null;
    sendDraft().catch((error) => error.status === 401 || showError(error));
  }, SEND_MS);
}

function* cut(runs, start, end = Infinity) {
  let place = 0;
  for (const [text, serial, ...source] of runs) {
    const first = Math.max(0, start - place);
    const part = text.slice(first, Math.max(0, end - place));
    if (part) yield [part, serial + count(text.slice(0, first)), ...source];
    place += text.length;
  }
}

// The serial of the character before a place, and the place itself in case that character is gone
function anchorAt(place) {
  const [text, serial] = [...cut(passages, 0, place)].at(-1) ?? ["", 1];
  return [serial + count(text) - 1, count(field.value.slice(0, place))];
}

function operate(start, end, text, kind) {
  const removed = [...cut(passages, start, end)].map(([part, serial]) => [serial, count(part)]);
  unsent.push({ after: anchorAt(start), removed, text: text.toWellFormed(), serial: nextSerial, kind });
  passages = [...cut(passages, 0, start), ...cut([[text, nextSerial]], 0), ...cut(passages, end)];
  nextSerial += count(text);
}

// An input event does not tell its range. That ends at the cursor, and starts no later than the selection did.
function takeInput({ inputType = "" } = {}) {
  const old = textOf(passages);
  const text = field.value;
  let kept = 0;
  while (kept < Math.min(old.length, text.length - field.selectionEnd) && old.at(-1 - kept) === text.at(-1 - kept)) kept++;
  let start = 0;
  while (start < Math.min(old.length - kept, text.length - kept, replacedFrom) && old[start] === text[start]) start++;
  if (/[\ud800-\udbff]/.test(old[start - 1] ?? "")) start--; // the two halves of a character stay together
  if (kept && /[\udc00-\udfff]/.test(old.at(-kept))) kept--;
  const end = old.length - kept;
  const isKey = /^(insertText|insertCompositionText|deleteContent)/.test(inputType);
  const goesOn = isKey && typed.isKey && Date.now() < typed.time + STEP_MS && [start, end].includes(typed.place);
  const isPaste = /^insertFrom/.test(inputType);
  operate(start, end, text.slice(start, text.length - kept), isPaste ? "paste" : goesOn ? "more" : "");
  typed = { place: text.length - kept, time: Date.now(), isKey };
  replacedFrom = Infinity;
  draw();
  sendSoon();
}

let turning = Promise.resolve(); // quick presses are carried out in their order
export function turn(which) {
  turning = turning.then(async () => {
    await sendDraft();
    const draft = await send(address(`/${which}`));
    takeDraft(draft);
    setText(byId("done"), draft.message);
  }).catch(showError);
  return turning;
}

// The field shows neither doubts nor, without the focus, its selection.
function draw() {
  const [start, end] = chosen();
  const part = (from, to) => {
    const span = make("span");
    for (const [text, , , doubtful] of cut(passages, from, to)) span.append(doubtful ? make("mark", {}, text) : text);
    span.normalize();
    return span;
  };
  const selected = Object.assign(part(start, end), { className: start < end ? "chosen" : "cursor" });
  byId("marks").replaceChildren(...(field.value ? [part(0, start), selected, part(end), "\n"] : [selected]));
  byId("copy").textContent = start < end ? "Copy selection" : "Copy all";
  byId("undo").ariaDisabled = !(known.can_undo || unsent.length);
  byId("redo").ariaDisabled = !known.can_redo;
  document.dispatchEvent(new Event("draft"));
}

function showCursor() {
  const [sheet, cursor] = [byId("sheet"), byId("marks").querySelector(".chosen, .cursor")];
  const [top, bottom] = [cursor.offsetTop - 16, cursor.offsetTop + 48 - sheet.clientHeight];
  sheet.scrollTop = Math.min(Math.max(sheet.scrollTop, bottom), top);
}

// The utterance that has the selection's start, or else the last one before the cursor
export function utteranceAtCursor() {
  const [start, end] = chosen();
  const isSpoken = ([, , utterance]) => utterance;
  return ([...cut(passages, 0, start + (start < end))].findLast(isSpoken) ?? passages.find(isSpoken))?.[2];
}

export const draftHolds = (id) => passages.some(([, , utterance]) => utterance === id);

export function insert(text) {
  const place = field.selectionEnd;
  field.setRangeText(/\S/.test(field.value[place - 1] ?? "") ? ` ${text}` : text, place, place, "end");
  takeInput();
}

field.oninput = takeInput;
field.onbeforeinput = (event) => {
  replacedFrom = field.selectionStart;
  if (!event.inputType.startsWith("history")) return;
  event.preventDefault(); // as from the browser's own menu
  turn(event.inputType === "historyUndo" ? "undo" : "redo");
};
// These keys work anywhere in the view, but other fields keep their own undo.
document.addEventListener("keydown", (event) => {
  const key = /^[a-z]$/i.test(event.key) ? event.key.toLowerCase() : { KeyZ: "z", KeyY: "y" }[event.code];
  const isElsewhere = event.target !== field && event.target.closest?.("input, textarea, dialog");
  if (!(event.ctrlKey || event.metaKey) || event.altKey || !["z", "y"].includes(key)) return;
  if (isElsewhere || !field.checkVisibility()) return;
  event.preventDefault();
  turn(key === "y" || event.shiftKey ? "redo" : "undo");
});
byId("undo").onclick = () => turn("undo");
byId("redo").onclick = () => turn("redo");
field.addEventListener("selectionchange", () => {
  if (!isUnsent() || field.value !== textOf(passages)) return;
  draw();
  sendSoon();
});
field.addEventListener("compositionstart", () => (composing = true));
field.addEventListener("compositionend", () => (composing = false));
addEventListener("beforeunload", (event) => !unsent.length || event.preventDefault());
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
export async function clearDraft() {
  field.value = "";
  takeInput();
  await sendDraft();
}

document.addEventListener("view", () => openTextOfView().catch(showError));
byId("clear").onclick = action(async () => {
  if (!field.value) return;
  await clearDraft();
  const rest = document.body.classList.contains("learns") ? " What you said stays in the history." : "";
  setText(byId("done"), `Cleared the text. Undo brings it back.${rest}`);
});
