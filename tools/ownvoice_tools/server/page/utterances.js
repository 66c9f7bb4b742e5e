// The list of what was said, in which a sentence can be heard and corrected.

import { marked } from "./doubts.js";
import { action, ask, byId, changed, post } from "./server.js";

const player = new Audio();

const SPACE_IN_SPACELESS = /(?<=[\u0e00-\u0eff\u3000-\u9fff\uff00-\uffef][,.!?]?) (?=[\u0e00-\u0eff\u3000-\u9fff])/g;

export function addUtterance({ id, text, words = [], corrected = false }) {
  const item = byId("utterance").content.firstElementChild.cloneNode(true);
  const [shown, form] = item.children;
  shown.append(...marked(text, words));
  shown.classList.toggle("corrected", corrected);
  shown.disabled = !id;
  shown.dataset.id = id;
  if (id) makeCorrectable(id, shown, form);
  byId("utterances").append(item);
  byId("utterances").scrollTop = byId("utterances").scrollHeight;
  byId("empty").hidden = true;
  return item;
}

// Only the end that differs is replaced, so that doubts stay marked and a correction stays.
export function mend(item, old, text) {
  let same = 0;
  while (same < old.length && old[same] === text[same]) same++;
  let erased = old.length - same;
  for (const node of [...item.querySelector(".text").childNodes].reverse()) {
    const { length } = node.textContent;
    node.textContent = node.textContent.slice(0, Math.max(0, length - erased));
    erased = Math.max(0, erased - length);
  }
  item.querySelector(".text").append(text.slice(same));
}

export function markRefused(stored) {
  for (const { id, refused, learnt } of stored) {
    const shown = document.querySelector(`#utterances [data-id="${id}"]`);
    shown?.classList.toggle("refused", refused > 0 && !learnt);
  }
}

export function wholeText() {
  const texts = [...document.querySelectorAll("#utterances .text")].map((each) => each.textContent);
  return texts.join(" ").replace(/ *\n */g, "\n").replace(SPACE_IN_SPACELESS, "");
}

// After the same change has been made twice
function offerReplacements(repeated = []) {
  byId("offers").replaceChildren(...repeated.map(([heard, text]) => {
    const offer = byId("offer").content.firstElementChild.cloneNode(true);
    const [question, button] = offer.children;
    question.textContent = `You have changed “${heard}” to “${text}” before.`;
    button.textContent = `Always write “${text}”`;
    button.onclick = action(async () => {
      await post("api/replacements", JSON.stringify({ heard, text }));
      question.textContent = `“${heard}” is now always written as “${text}”.`;
      question.focus();
      button.remove();
    });
    return offer;
  }));
}

function makeCorrectable(id, shown, form) {
  const [input, note, save] = ["input", "p", ".save"].map((part) => form.querySelector(part));
  let insisting = false;

  function insist(now) {
    insisting = now;
    save.textContent = now ? "Save anyway" : "Save correction";
    note.textContent = now ? "That does not sound like this recording." : "";
  }
  function open(now) {
    form.hidden = !now;
    shown.setAttribute("aria-expanded", now);
    input.value = shown.textContent.replace(/\s+/g, " ").trim();
    insist(false);
    player.pause();
    (now ? input : shown).focus();
  }
  const play = action(async () => {
    const sound = await (await ask(`api/utterances/${id}/audio`)).blob();
    URL.revokeObjectURL(player.src);
    player.src = URL.createObjectURL(sound);
    player.play().catch(() => {}); // a pause may come first
  });

  shown.onclick = () => {
    open(form.hidden);
    if (!form.hidden) play();
  };
  input.oninput = () => insist(false);
  form.querySelector(".play").onclick = play;
  form.querySelector(".cancel").onclick = () => open(false);
  form.addEventListener("keydown", (event) => event.key === "Escape" && open(false));
  form.onsubmit = action(async () => {
    const text = input.value;
    const answer = await post(`api/utterances/${id}/text${insisting ? "?force" : ""}`, text);
    const { fits, repeated } = await answer.json();
    if (!fits) return insist(true);
    offerReplacements(repeated);
    shown.textContent = text;
    shown.classList.add("corrected");
    open(false);
    changed();
  });
}
