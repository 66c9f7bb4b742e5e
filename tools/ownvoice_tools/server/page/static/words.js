// The small view: the words as they are heard, and what the last command has done.

import { action, byId, redeemTicket, setText, showProblem, socketTo } from "./server.js";

const SIZE = [520, 240];
let shown = "";

function draw({ title, heard, message }) {
  setText(byId("state"), title);
  setText(byId("heard"), heard || "…");
  if (message === shown) return;
  shown = message;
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
