// Whether it is getting better, what the learner is doing, and choosing a version.

import { counted, make, setHidden, showList, when } from "./elements.js";
import { action, byId, changed, onState, post, read, remove, server, setText, showError } from "./server.js";

const PLOT = { left: 26, right: 352, top: 8, bottom: 130 };
const select = byId("version");
let drawn = "";
let compared = ""; // the versions whose figures have been asked for
let figures = { wrong: {} }; // all from the same sentences

onState(({ profile, version, versions, verdict, now_right: nowRight, learner, interim, teacher, writer, set_aside: setAside }) => {
  if (!profile) return;
  const { wrong, report } = versions.find((each) => each.number === version) ?? {};
  for (const each of document.querySelectorAll(".comparison")) showList(each, [{ wrong, verdict }], comparison);
  for (const each of document.querySelectorAll(".learner")) setText(each, learner.text);
  byId("result").querySelector(".comparison").hidden = learner.state === "learning";
  setHidden(byId("learn-now"), learner.state !== "waiting", byId("learning-title"));
  setHidden(byId("interim"), !interim, byId("learning-title"));
  setHidden(byId("teacher"), !teacher, byId("learning-title"));
  for (const each of document.querySelectorAll(".set-aside")) {
    setHidden(each, !setAside, each.parentElement.querySelector("h2"));
    setText(each.firstElementChild, `Changing the version has set ${counted(setAside, "sentence")} aside.`);
  }
  if (teacher) offerTeacher(teacher);
  byId("now-right").hidden = !nowRight.length;
  showList(byId("now-right").lastElementChild, nowRight, (text) => make("li", { dir: "auto" }, text));
  setText(byId("learnt"), report
    ? `Version ${version} is in use. It has learnt from ${(report.speech_s / 60).toFixed(1)} minutes of your speech, with ${counted(report.corrections, "correction")}. ${writer}`.trim()
    : "The stock model is in use.");
  drawVersions();
  compare().catch(showError);
});

function drawVersions() {
  const { version, versions } = server.state;
  if (drawn === (drawn = JSON.stringify([version, versions, figures]))) return;
  drawCurve(versions.map((each) => each.number).filter((number) => number in figures.wrong), version);
  offerVersions(versions, version);
}

// Measuring takes a while, so it goes on only while somebody looks.
async function compare() {
  const { version, versions } = server.state;
  const wanted = JSON.stringify([version, versions]);
  if (byId("view-progress").hidden || wanted === compared) return;
  compared = wanted;
  figures = { wrong: {}, is_done: versions.length < 2 };
  setText(byId("comparing"), figures.is_done ? "" : "Measuring the versions on the same sentences…");
  try {
    while (!figures.is_done && compared === wanted && !byId("view-progress").hidden) {
      figures = await read("api/comparison");
      drawVersions();
    }
  } finally {
    if (compared === wanted) setText(byId("comparing"), "");
  }
}

function offerTeacher({ download_mb: megabytes, offer, busy, note }) {
  setText(byId("teacher").firstElementChild, busy ? `Downloading ${megabytes} MB…` : `${offer} ${note}`);
  byId("download-teacher").ariaDisabled = busy;
}

function comparison({ wrong, verdict }) {
  const [, first, rest] = verdict.match(/(.*?\.)(.*)/);
  if (!wrong) return make("p", {}, make("b", {}, first), ...rest.split("`").map((each, index) => (index % 2 ? make("code", {}, each) : each)));
  const figure = (count, whose) => make("p", {}, make("b", {}, count), whose);
  const figures = make("div", { className: "figures", ariaHidden: "true" },
    make("p", { className: "unit" }, "Wrong words in a hundred"), figure(wrong[0], "your model"), figure(wrong[1], "stock model"));
  return make("div", {}, figures, make("p", { className: "quiet" }, make("span", { className: "unseen" }, first), rest));
}

const figureOf = (number) => (number in figures.wrong ? `, ${figures.wrong[number]} wrong in 100` : "");

// What the user has chosen stays chosen, whatever versions come.
function offerVersions(versions, current) {
  const chosen = select.dataset.chosen && select.value;
  const named = versions.map(({ number, created }) => {
    const date = when(new Date(`${created.replace(" ", "T")}Z`));
    return [number, `Version ${number}`, `, ${date}${figureOf(number)}`];
  });
  const options = [[0, "The stock model", figureOf(0)], ...named].reverse();
  showList(select, options.map(([number, name, rest]) => [number, `${name}${number === current ? " (in use)" : ""}${rest}`]),
    ([number, text]) => new Option(text, number));
  select.value = options.some(([number]) => String(number) === chosen) ? chosen : current;
  byId("rollback").hidden = !versions.length;
  nameButton();
}

function nameButton() {
  const step = select.value - server.state.version;
  byId("use-version").textContent = step ? `Go ${step > 0 ? "forward" : "back"} to it` : "In use";
  byId("use-version").ariaDisabled = !step;
}

function drawCurve(versions, current) {
  byId("curve").hidden = versions.length < 2;
  if (byId("curve").hidden) return;
  setText(byId("compared"), counted(figures.sentences, "sentence"));
  const svg = byId("curve").firstElementChild;
  const add = (tag, attributes, text = "") => {
    const element = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
    Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, value));
    element.textContent = text;
  };
  const series = { stock: versions.map(() => figures.wrong[0]), own: versions.map((number) => figures.wrong[number]) };
  const most = 10 * Math.ceil(Math.max(1, ...series.stock, ...series.own) / 10);
  const x = (index) => PLOT.left + ((PLOT.right - PLOT.left) * (index + 0.5)) / versions.length;
  const y = (count) => PLOT.bottom - ((PLOT.bottom - PLOT.top) * count) / most;
  const [used, every] = [versions.indexOf(current), Math.ceil(versions.length / 6)];
  svg.replaceChildren();
  svg.setAttribute("aria-label", `Wrong words in a hundred. Stock: ${figures.wrong[0]}. ${versions.map((number) => `Version ${number}: ${figures.wrong[number]}.`).join(" ")}`);
  for (const count of [0, most / 2, most]) {
    add("line", { x1: PLOT.left, x2: PLOT.right, y1: y(count), y2: y(count) });
    add("text", { x: PLOT.left - 4, y: y(count) + 3, "text-anchor": "end" }, count);
  }
  versions.forEach((number, index) => {
    if ((index - Math.max(0, used)) % every) return;
    const place = { x: Math.min(x(index), PLOT.right - 22), y: PLOT.bottom + 14, "text-anchor": "middle" };
    add("text", index === used ? { ...place, class: "in-use" } : place, index === used ? `${number}, in use` : number);
  });
  for (const [name, values] of Object.entries(series)) {
    add("polyline", { class: name, points: values.map((value, index) => [x(index), y(value)]).join(" ") });
    values.forEach((value, index) => add("circle", { class: name, cx: x(index), cy: y(value), r: index === used && name === "own" ? 5 : 2.5 }));
  }
}

document.addEventListener("view", () => {
  compared = "";
  if (server.state.profile) compare().catch(showError);
});
select.onchange = select.onfocus = () => {
  select.dataset.chosen = "yes";
  nameButton();
};
select.onblur = () => select.value - server.state.version || delete select.dataset.chosen;
byId("rollback").onsubmit = action(async () => {
  const number = +select.value;
  const name = number ? `version ${number}` : "the stock model";
  if (number === server.state.version) return;
  const question = number > server.state.version
    ? `Go forward to ${name}? The speech that it has learnt counts again, and any other is set aside.`
    : `Go back to ${name}? Later speech and corrections are set aside, and you can go forward again.`;
  if (!confirm(question)) return;
  await post(`api/versions/${number}`);
  delete select.dataset.chosen;
  changed();
});
byId("learn-now").onclick = action(() => post("api/learning").then(changed));
byId("bring-back").onclick = action(() => post("api/set-aside").then(changed));
byId("download-teacher").onclick = action(() => post("api/teacher").then(changed));
byId("drop-interim").onclick = action(() => remove("api/interim").then(changed));
