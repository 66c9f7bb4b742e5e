// Live dictation, over a websocket.

import { openMicrophone, showRecording } from "./microphone.js";
import { action, byId, changed, showProblem, socketTo } from "./server.js";
import { addUtterance, mend, wholeText } from "./utterances.js";

let stop = null;
const shown = (text) => text.replace(/^ /, "");

async function start() {
  const waiting = []; // what is said while the socket opens
  const items = new Map(); // by their start in the stream
  let socket;
  const send = () => socket?.readyState === WebSocket.OPEN && waiting.splice(0).forEach((each) => socket.send(each));
  const microphone = await openMicrophone((block) => {
    waiting.push(block);
    send();
  });
  socket = socketTo("api/listen", { rate: microphone.rate });
  socket.onopen = send;
  socket.onmessage = ({ data }) => {
    const event = JSON.parse(data);
    byId("partial").textContent = event.type === "partial" ? event.text : "";
    byId("empty").hidden = true;
    if (event.type !== "dictated") return;
    for (const [start, old, text] of event.parts) {
      const item = items.get(start);
      if (item && text && start !== event.start) {
        mend(item, shown(old), shown(text));
        continue;
      }
      item?.remove();
      items.delete(start);
      if (shown(text)) items.set(start, addUtterance({ id: event.utterance, text: shown(text), words: event.words }));
    }
  };
  socket.onclose = async ({ code, reason }) => {
    await microphone.close();
    stop = null;
    byId("partial").textContent = "";
    showRecording(byId("listen"), false, "Start dictating");
    if (code !== 1000) showProblem(reason || "The server is full or has stopped. Try again.");
    changed();
  };
  showRecording(byId("listen"), true, "Stop");
  stop = async () => {
    await microphone.close();
    waiting.push("end");
    send();
  };
}

byId("listen").onclick = action(() => (stop ?? start)());
byId("copy").onclick = action(async () => {
  await navigator.clipboard.writeText(wholeText());
  byId("copy").textContent = "Copied";
  setTimeout(() => (byId("copy").textContent = "Copy text"), 1500);
});
