// The profile's versions: their curve, going back to one, and exporting.

import { action, byId, changed, post } from "./server.js";

const PLOT = { left: 34, right: 290, top: 8, bottom: 130 };
let shownVersions = "";

export function showProgress({ profile, version, versions = [], waiting, dictates, learns }) {
  byId("progress").hidden = !profile;
  const offered = { onnx: true, ggml: dictates, hf: dictates, profile: learns };
  [...byId("format").options].forEach((option) => offered[option.value] || option.remove());
  const report = versions.find((each) => each.number === version)?.report;
  const learnt = report
    ? `${(report.speech_s / 60).toFixed(1)} minutes of speech, with ${counted(report.corrections, "correction")}.`
    : "Nothing yet.";
  byId("learnt").textContent = waiting ? `${learnt} Still to learn: ${counted(waiting, "utterance")}.` : learnt;
  if (shownVersions === (shownVersions = JSON.stringify([version, versions]))) return;
  drawCurve(versions.filter((each) => each.report.errors !== null));
  offerVersions(versions, version);
}

const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

function offerVersions(versions, current) {
  const when = (each) =>
    new Date(`${each.created.replace(" ", "T")}Z`).toLocaleString([], { dateStyle: "short", timeStyle: "short" });
  const options = versions.map((each) => new Option(`v${each.number}, ${when(each)}`, each.number));
  const others = [new Option("The stock model", 0), ...options].filter((each) => +each.value !== current);
  const chosen = document.activeElement === byId("version") && byId("version").value;
  byId("version").replaceChildren(...others.reverse());
  if (others.some((each) => each.value === chosen)) byId("version").value = chosen;
  byId("rollback").hidden = !others.length;
}

function drawCurve(versions) {
  byId("curve").hidden = !versions.length;
  if (!versions.length) return;
  const svg = byId("curve").firstElementChild;
  const add = (tag, attributes, text = "") => {
    const element = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
    Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, value));
    element.textContent = text;
  };
  const series = {
    stock: versions.map((each) => 100 * each.report.stock_errors),
    own: versions.map((each) => 100 * each.report.errors),
  };
  const most = 10 * Math.ceil(Math.max(1, ...series.stock, ...series.own) / 10);
  const x = (index) => PLOT.left + ((PLOT.right - PLOT.left) * (index + 0.5)) / versions.length;
  const y = (percent) => PLOT.bottom - ((PLOT.bottom - PLOT.top) * percent) / most;
  const [own, stock] = [series.own, series.stock].map((each) => each.at(-1).toFixed(0));
  svg.replaceChildren();
  svg.setAttribute("aria-label", `Learning curve. Last errors: ${own} %, against ${stock} % for stock.`);
  for (const percent of [0, most / 2, most]) {
    add("line", { x1: PLOT.left, x2: PLOT.right, y1: y(percent), y2: y(percent) });
    add("text", { x: PLOT.left - 4, y: y(percent) + 3, "text-anchor": "end" }, `${percent} %`);
  }
  versions.forEach((each, index) => {
    if (index % Math.ceil(versions.length / 8)) return;
    add("text", { x: x(index), y: PLOT.bottom + 14, "text-anchor": "middle" }, `v${each.number}`);
  });
  for (const [name, values] of Object.entries(series)) {
    add("polyline", { class: name, points: values.map((value, index) => [x(index), y(value)]).join(" ") });
    values.forEach((value, index) => add("circle", { class: name, cx: x(index), cy: y(value), r: 2.5 }));
  }
}

byId("rollback").onsubmit = action(async () => {
  const { value, text } = byId("version").selectedOptions[0];
  if (!confirm(`Go back to: ${text}? Later speech and corrections are set aside.`)) return;
  await post(`api/versions/${value}`);
  changed();
});

byId("export").onsubmit = action(async () => {
  const format = byId("format").value;
  byId("exported").textContent = "Writing and checking it…";
  try {
    const response = await post(`api/exports/${format}`);
    const href = URL.createObjectURL(await response.blob());
    const download = `ownvoice-${format}${response.headers.get("X-Suffix")}`;
    Object.assign(document.createElement("a"), { href, download }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } finally {
    byId("exported").textContent = "";
  }
});
