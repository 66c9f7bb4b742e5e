// Starts the page, and keeps it in step with the server.

import { showDesk } from "./desk.js";
import "./dictation.js";
import { offerSentences } from "./enrolment.js";
import { showProgress } from "./progress.js";
import { action, ask, byId, redeemTicket, showProblem, token } from "./server.js";
import { addUtterance, markRefused } from "./utterances.js";

const REFRESH_MS = 3000;
let started = false;
let unreachable = false;

async function refresh() {
  let state;
  try {
    state = await (await ask("api/state")).json();
  } catch (error) {
    byId("unlock").hidden = error.status !== 401;
    unreachable = true;
    return showProblem(error.status !== 401 ? error.message : token() && "That token is wrong.");
  }
  if (unreachable) showProblem();
  unreachable = false;
  byId("unlock").hidden = true;
  document.querySelector("main").hidden = false;
  document.body.classList.toggle("learns", state.learns);
  const whose = state.profile ? `${state.profile}, version ${state.version}` : "Stock model";
  byId("status").textContent = `${whose} · ${state.model} · ${state.learns ? "learning" : "not learning"}`;
  showProgress(state);
  showDesk(state.desk);
  if (!started) start(state);
  markRefused(state.utterances ?? []);
}

function start(state) {
  started = true;
  offerSentences(state.sentences);
  for (const { id, text, heard, source } of state.learns ? state.utterances : []) {
    addUtterance({ id, text: text || heard, corrected: source === "correction" });
  }
}

byId("unlock").onsubmit = action(() => {
  sessionStorage.setItem("token", byId("token").value);
  return refresh();
});
document.addEventListener("profilechange", refresh);
setInterval(() => document.hidden || refresh(), REFRESH_MS);
redeemTicket().catch(() => {}).then(refresh); // without a token, the page says how to get in
