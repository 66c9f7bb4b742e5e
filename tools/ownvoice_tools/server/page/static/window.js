// The correction window. The server holds its state, as voice and a switch choose from it too.

import { marked } from "./doubts.js";
import { action, byId, post, redeemTicket, setText, showProblem, socketTo } from "./server.js";

const SIZE = [600, 620];
let drawn = {};

const choose = (name, text) => post("api/desk/choose", JSON.stringify({ name, text }));
const button = (name) => document.querySelector(`[data-name="${name}"]`);

function draw(view) {
  if (!view || view.is_done) {
    setText(byId("note"), "Done. You can close this window.");
    return window.close();
  }
  if (!drawn.text) begin(view);
  if (view.others && JSON.stringify(view.others) !== JSON.stringify(drawn.others)) {
    byId("others").replaceChildren(...view.others.map(other));
  }
  if (view.proposal && view.proposal !== drawn.proposal) byId("text").value = view.proposal;
  byId("accept").classList.toggle("lit", view.lit === "accept");
  for (const each of document.querySelectorAll("[data-name]")) {
    each.hidden = !view.buttons.includes(each.dataset.name);
    each.classList.toggle("lit", each.dataset.name === view.lit);
  }
  if (view.lit && view.lit !== drawn.lit) (button(view.lit) ?? byId("accept")).focus(); // which a screen reader says
  byId("text").readOnly = Boolean(view.question);
  showProblem(view.problem);
  drawn = view;
  nameAccept();
  const count = view.others?.length;
  const counted = ["No other text.", "1 other text."][count] ?? `${count} other texts.`;
  const others = view.others ? counted : "Listening again…";
  const effect = view.retypes ? "is typed again and learnt" : "is learnt, but cannot be typed again";
  const meant = view.meant ? `“${view.meant}”` : "the words";
  const asked = { again: `Say ${meant} again.`, spell: `Spell ${meant}, and then say “accept”.` };
  const proposed = view.proposal && "Say “accept” if that is right.";
  const question = view.question && `${view.question} Accept is yes, and Cancel is no.`;
  setText(byId("note"), question || asked[view.awaits] || proposed || `${others} What you choose ${effect}.`);
}

function begin({ text, words }) {
  byId("heard").append(...marked(text, words));
  const doubts = [...byId("heard").querySelectorAll("mark")].map((each) => each.textContent);
  byId("doubts").textContent = doubts.length ? `Doubtful: ${doubts.join(" ")}` : "";
  byId("text").value = text;
  byId("text").focus();
}

function other(text, index) {
  const choice = Object.assign(document.createElement("button"), { dir: "auto" });
  choice.dataset.name = index + 1;
  choice.setAttribute("aria-keyshortcuts", `Alt+${index + 1}`);
  const known = new Set(byId("heard").textContent.split(/\s+/));
  const element = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
  const words = text.split(" ").flatMap((word) => [" ", known.has(word) ? word : element("b", word)]);
  choice.append(element("kbd", index + 1), ...words);
  const item = document.createElement("li");
  item.append(choice);
  return item;
}

function nameAccept() {
  const text = byId("text").value.replace(/\s+/g, " ").trim();
  setText(byId("accept"), text && text === drawn.doubted ? "Accept anyway" : "Accept");
}

// Past either end, the focus would leave the page, which counts as going to another window.
function goRound(event) {
  const stops = [...document.querySelectorAll("input, button:not([hidden])")];
  if (event.shiftKey) stops.reverse();
  if (event.target !== stops.at(-1)) return;
  event.preventDefault();
  stops[0].focus();
}

byId("own").onsubmit = action(() => choose("accept", byId("text").value));
document.addEventListener("click", (event) => {
  const name = event.target.closest("[data-name]")?.dataset.name;
  if (name) action(() => choose(name))();
});
document.addEventListener("keydown", (event) => {
  if (event.key === "Tab") return goRound(event);
  const digit = event.altKey && event.code.match(/^Digit(\d)$/)?.[1];
  const chosen = button(event.key === "Escape" ? "cancel" : digit);
  if (!chosen) return;
  event.preventDefault();
  chosen.click();
});

window.resizeTo(...SIZE);
action(async () => {
  await redeemTicket();
  const socket = socketTo("api/window");
  socket.onmessage = ({ data }) => draw(JSON.parse(data));
  socket.onclose = () => showProblem("ownvoice has stopped. Close this window.");
  const send = (message) => socket.readyState === WebSocket.OPEN && socket.send(message);
  window.onblur = () => send("left");
  byId("text").oninput = () => {
    nameAccept();
    send(`draft ${byId("text").value}`); // for a spoken "okay" to take
  };
})();
