// Starts the page, shows one view at a time, and keeps it in step with the server.

import "./barring.js";
import "./desk.js";
import "./dictation.js";
import { followDraft } from "./draft.js";
import { fillPlaces } from "./elements.js";
import "./enrolment.js";
import "./first-hour.js";
import "./history.js";
import "./progress.js";
import "./review.js";
import { action, byId, read, redeemTicket, server, setText, showError, showProblem, token } from "./server.js";
import "./settings.js";
import "./knowledge.js";
import "./sounds.js";
import "./voices.js";
import "./talk.js";
import "./texts.js";

const REFRESH_MS = 2000;
const NOT_OFFERED = "body:not(.learns) .learning, body:not(.has-profile) .personal, body:not(.dictates) .free-text";
const views = byId("views");
let asked = 0;
let answered = 0;

async function refresh() {
  const number = ++asked;
  let state;
  try {
    state = await read("api/state?brief");
  } catch (error) {
    if (error.status !== 401) return showError(error);
    byId("offline").hidden = true;
    if (byId("unlock").hidden) {
      byId("unlock").hidden = false;
      byId("token").focus();
    }
    return;
  }
  if (number < answered) return; // a later answer has overtaken this one
  answered = number;
  server.state = state;
  const [isFirst, wasLocked] = [views.hidden, !byId("unlock").hidden];
  byId("offline").hidden = byId("unlock").hidden = true;
  views.hidden = document.querySelector("nav").hidden = false;
  document.body.classList.toggle("learns", state.learns);
  document.body.classList.toggle("has-profile", Boolean(state.profile));
  document.body.classList.toggle("dictates", state.dictates);
  const whose = state.profile ? `${state.profile}, ${state.version ? `version ${state.version}` : "stock model"}` : "Stock model";
  setText(byId("status"), `${whose} · ${state.model}${state.learns ? "" : " · not learning"}`);
  if (isFirst) showView();
  if (isFirst || wasLocked) focusView();
  document.dispatchEvent(new Event("state"));
  followDraft();
}

// Without a token, the page says how to get in.
async function enter() {
  await redeemTicket().catch(showError);
  await refresh();
}

function showView() {
  const all = [...views.querySelectorAll(".view")];
  const named = all.find((each) => each.id === `view-${location.hash.slice(1)}`);
  const current = named && !named.matches(NOT_OFFERED) ? named : all[0];
  const name = current.id.replace("view-", "");
  for (const each of all) each.hidden = each !== current;
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === `#${name}` ? "page" : null;
  fillPlaces();
  document.title = `${document.querySelector("nav [aria-current]")?.textContent ?? "Your first hour"} – ownvoice`;
  document.dispatchEvent(new CustomEvent("view", { detail: name }));
}

function focusView() {
  const first = byId("view-dictate").hidden && byId("view-talk").hidden ? [...views.querySelectorAll("h2")].find((each) => each.checkVisibility()) : byId("listen");
  first?.focus({ preventScroll: true });
  scrollTo(0, 0);
}

byId("unlock").onsubmit = action(async () => {
  localStorage.setItem("token", byId("token").value.trim());
  await refresh();
  if (token() && !byId("unlock").hidden) showProblem("That token is wrong.");
});
addEventListener("hashchange", () => {
  showProblem();
  if (views.hidden || !byId("unlock").hidden) return enter();
  showView();
  focusView();
});
// The banner stays at the top of the window, so whatever has the focus keeps below it.
new ResizeObserver(([{ target }]) => {
  document.documentElement.style.scrollPaddingTop = `${target.offsetHeight + 16}px`;
  if (target.offsetHeight) document.activeElement.scrollIntoView({ block: "nearest" });
}).observe(document.querySelector(".alerts"));
document.addEventListener("profilechange", refresh);
document.addEventListener("visibilitychange", () => document.hidden || refresh());
setInterval(() => document.hidden || asked === 0 || refresh(), REFRESH_MS);
enter();
