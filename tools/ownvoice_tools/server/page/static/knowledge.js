// The words, replacements and documents that the profile knows.

import { counted, make, showList } from "./elements.js";
import { action, byId, onState, post, read, remove, send, setText, showError } from "./server.js";

const SHOWN = 100; // of each list; the search finds the others
let known = null;
let seen;
let list; // the file of entries that was chosen last

async function refresh() {
  known = await read("api/knowledge");
  const { glossary, taught, replacements, documents } = known;
  const counts = [
    [glossary.length, "glossary entry", "glossary entries"],
    [taught.length, "word from corrections", "words from corrections"],
    [replacements.length, "replacement"],
    [documents.length, "document"],
  ].filter(([count]) => count);
  const listed = new Intl.ListFormat("en-GB").format(counts.map((each) => counted(...each)));
  setText(byId("known"), listed ? `${listed}.` : "None of your words yet. Add the names that it gets wrong.");
  draw();
}

function draw() {
  if (!known || byId("view-words").hidden) return;
  for (const name of ["glossary", "taught", "terms"]) show(name, (text) => [text, "×", `api/${name}`, { text }]);
  show("replacements", ([heard, text]) => [`“${heard}” → ${text}`, "Remove", "api/replacements", { heard }]);
  show("documents", ([name, words]) => [`${name}, ${counted(words, "word")}`, "Remove", "api/documents", { name }]);
}

const folded = (text) => text.normalize("NFKD").replace(/[^\p{L}\p{N}]/gu, "").toLowerCase();

function show(name, describe) {
  const wanted = folded(byId("filter").value);
  const found = known[name].map(describe).filter(([text]) => folded(text).includes(wanted));
  const rest = found.length - SHOWN;
  const note = rest > 0 ? `and ${rest.toLocaleString("en")} more, which the search finds` : !found.length && (wanted ? "None like that." : "None yet.");
  showList(byId(name), [...found.slice(0, SHOWN), ...(note ? [[note]] : [])], entry);
}

function entry([text, label, path, given]) {
  if (!label) return make("li", { className: "quiet" }, text);
  const onclick = action(async () => {
    await remove(path, given);
    const neighbour = item.nextElementSibling?.querySelector("button") ?? item.previousElementSibling?.querySelector("button");
    (neighbour ?? item.closest("section").querySelector("h2")).focus();
    await done(`Removed ${text}.`);
  });
  const item = make("li", {}, make("span", { dir: "auto" }, text), make("button", { ariaLabel: `Remove ${text}`, onclick }, label));
  return item;
}

async function done(message) {
  await refresh();
  setText(byId("words-note"), message);
}

async function importList(columns) {
  const query = new URLSearchParams([["name", list.name], ...columns.map((each) => ["column", each])]);
  const answer = await (await post(`api/glossary/file?${query}`, list)).json();
  byId("choose-columns").hidden = !answer.columns;
  if (!answer.columns) {
    byId("import-list").focus();
    return done(`Added ${counted(answer.entries, "entry", "entries")} from ${list.name}.`);
  }
  byId("columns").replaceChildren(...answer.columns.map((heading, index) => {
    const box = make("input", { type: "checkbox", name: heading, value: index + 1 });
    return make("label", { dir: "auto" }, box, ` ${heading || `Column ${index + 1}`}`);
  }));
  byId("columns").querySelector("input").focus();
}

byId("import-list").onchange = action(async () => {
  [list] = byId("import-list").files;
  byId("import-list").value = "";
  byId("choose-columns").hidden = true;
  if (list) await importList([]);
});
byId("choose-columns").onsubmit = action(async () => {
  const chosen = [...byId("columns").querySelectorAll(":checked")];
  if (!chosen.length) throw new Error("Choose a column first.");
  await importList(chosen.map((box) => (byId("has-headings").checked && box.name) || box.value));
});
byId("add-word").onsubmit = action(async () => {
  const text = byId("word").value;
  await send("api/glossary", { text });
  byId("add-word").reset();
  await done(`Added ${text}.`);
});
byId("add-replacement").onsubmit = action(async () => {
  await send("api/replacements", { heard: byId("when-heard").value, text: byId("then-write").value });
  byId("add-replacement").reset();
  await done("Added the replacement.");
});
byId("add-documents").onchange = action(async () => {
  const [files, outcomes] = [[...byId("add-documents").files], []];
  byId("add-documents").value = "";
  for (const file of files) {
    setText(byId("documents-note"), `Reading ${file.name}…`);
    const adding = post(`api/documents?${new URLSearchParams({ name: file.name })}`, file);
    outcomes.push(await adding.then(async (answer) => `Added ${(await answer.json()).name}.`, (error) => `${file.name} was not added: ${error.message}`));
  }
  setText(byId("documents-note"), outcomes.join(" "));
  await refresh();
});
byId("filter").oninput = draw;
document.addEventListener("view", draw);
onState(({ learns, changed }) => {
  if (!learns || seen === (seen = changed)) return;
  refresh().catch((error) => {
    seen = null;
    showError(error);
  });
});
