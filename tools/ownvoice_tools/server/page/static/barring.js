// While a socket is open, no ownvoice on the server's machine listens for other programs.

import { isScanning } from "./scanning.js";
import { byId, onState, server, socketTo } from "./server.js";

let socket = null;

// A switch that works this page must not also start the desktop's dictation, nor may the first hour's readings.
function isNeeded() {
  const isListening = byId("listen").classList.contains("recording");
  const isTalking = !byId("view-talk").hidden && (isListening || !document.hidden);
  return isTalking || (document.hasFocus() && (isScanning() || Boolean(document.querySelector("#view-first-hour:not([hidden]) .step:not([hidden]) [data-holds]"))));
}

function follow() {
  if (!server.state.profile || isNeeded() === Boolean(socket)) return;
  if (socket) {
    socket.close();
    socket = null;
    return;
  }
  const own = socketTo("api/talk");
  own.onclose = () => socket === own && (socket = null);
  socket = own;
}

onState(follow);
for (const name of ["view", "visibilitychange", "profilechange"]) document.addEventListener(name, follow);
for (const name of ["focus", "blur"]) addEventListener(name, follow);
