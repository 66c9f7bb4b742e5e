// Making and keeping the page's elements.

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

// An element stays for as long as its item does, so that it keeps the focus and is not read out again.
export function showList(list, items, render) {
  const keys = items.map((each) => JSON.stringify(each));
  const wanted = new Set(keys);
  const kept = new Map();
  for (const child of [...list.children]) {
    if (wanted.has(child.dataset.key)) kept.set(child.dataset.key, child);
    else child.remove();
  }
  let next = list.firstElementChild;
  keys.forEach((key, index) => {
    const child = kept.get(key) ?? render(items[index]);
    child.dataset.key = key;
    if (child === next) next = next.nextElementSibling;
    else list.insertBefore(child, next);
  });
}

// An element that is hidden hands the focus on, or that would fall to the top of the page.
export function setHidden(element, hidden, heir) {
  if (hidden && element.contains(document.activeElement)) heir.focus();
  element.hidden = hidden;
}

export function offerOptions(select, options, chosen) {
  if (!options.some(([value]) => value === chosen)) options = [[chosen, chosen], ...options];
  select.replaceChildren(...options.map(([value, text]) => new Option(text, value)));
  select.value = chosen;
}

export function download(blob, name) {
  const href = URL.createObjectURL(blob);
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export const counted = (count, noun, plural = `${noun}s`) => `${count.toLocaleString("en")} ${count === 1 ? noun : plural}`;

export const when = (date) => date.toLocaleString([], { dateStyle: "medium", timeStyle: "short" });

// Some parts serve several views. Each goes to the place for it that is shown.
export function fillPlaces() {
  for (const place of document.querySelectorAll("[data-holds]")) {
    const part = document.getElementById(place.dataset.holds);
    if (!place.closest("[hidden]") && part.parentElement !== place) place.append(part);
  }
}
