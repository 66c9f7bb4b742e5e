// The small view: the words as they are heard, and what the last command has done.

import { marked } from "./doubts.js";
import { drawMending, withoutNumbers } from "./mending.js";
import { action, byId, redeemTicket, setText, showProblem, socketTo } from "./server.js";

const SIZE = [520, 240];
let shown = "";

function draw({ title, heard, words, message: whole, mending }) {
  setText(byId("state"), title);
  byId("heard").replaceChildren(...marked(heard || "…", words));
  drawMending(byId("mending"), mending);
  if (whole === shown) return;
  shown = whole;
  const message = withoutNumbers(whole, mending);
  const line = (textContent) => Object.assign(document.createElement("p"), { textContent });
  byId("message").replaceChildren(...message.split("\n").map(line));
  // Nobody should need a hand to scroll through the list of commands.
  const frame = window.outerHeight - window.innerHeight;
  window.resizeTo(window.outerWidth, Math.max(SIZE[1], document.body.offsetHeight + frame));
}

window.resizeTo(...SIZE);
action(async () => {
  await redeemTicket();
  const socket = socketTo("api/words");
  socket.onmessage = ({ data }) => draw(JSON.parse(data));
  socket.onclose = () => showProblem("ownvoice has stopped. Close this window.");
})();
