// The mode, the numbered words and the numbered choices, on the page and in the small view.

import { make } from "./elements.js";

const MODES = {
  dictating: "Dictation",
  commands: "Command mode: nothing is typed",
  asleep: "Asleep: say “wake up”",
  spelling_word: "Spelling a word",
  spelling: "Spelling: say “stop spelling” to end",
};

// `view` has a `mode`, `words`, the numbers of the `selected` ones, and `choices`.
export function drawMending(element, view) {
  const key = JSON.stringify(view ?? null);
  if (element.dataset.drawn === key) return;
  element.dataset.drawn = key;
  element.classList.add("mending");
  if (!view) return element.replaceChildren();
  const mode = make("p", { className: `mode ${view.mode}` }, MODES[view.mode] ?? "Correcting");
  const words = list("Numbered words", "words", view.words);
  for (const number of view.selected) words.children[number - 1].setAttribute("aria-current", "true");
  // While there are choices, a number means one of those.
  words.classList.toggle("waiting", view.choices.length > 0 && view.selected.length > 0);
  const choices = list("Choices", "choices", view.choices.map((each) => each || make("i", {}, "delete")));
  element.replaceChildren(mode, ...[words, choices].filter((each) => each.children.length));
}

// A message ends with the numbers as text, for outputs that cannot draw them.
export function withoutNumbers(message, view) {
  const isDrawn = view?.words.length || view?.choices.length;
  return isDrawn ? message.split("\n").slice(0, -1).join("\n") : message;
}

function list(ariaLabel, className, texts) {
  const item = (text, index) => make("li", {}, make("kbd", {}, index + 1), " ", make("bdi", {}, text));
  return make("ol", { ariaLabel, className, dir: "auto" }, ...texts.map(item));
}
