// The microphone's sound, streamed over a websocket until either of them ends.

import { SILENT, openMicrophone } from "./microphone.js";
import { byId, read, showError, showProblem, socketTo } from "./server.js";

// Resolves to `stop`, which has the last speech finished, and `drop`, which has not.
// `onEnd` is called once, with whether all went well.
export async function listen(path, query, meter, { onBlock, onMessage, onEnd }) {
  await read("api/state?brief"); // the microphone stays shut while the server is down
  const waiting = []; // what is said while the socket opens
  let socket, isDropped, isLost;
  function send(message) {
    if (message) waiting.push(message);
    if (socket?.readyState === WebSocket.OPEN) waiting.splice(0).forEach((each) => socket.send(each));
  }
  async function stop() {
    await microphone.close();
    send("end");
  }
  const microphone = await openMicrophone(meter, {
    onBlock(block) {
      onBlock?.(block);
      send(block);
    },
    onSilence: (silent) => (silent || byId("problem").textContent === SILENT) && showProblem(silent ? SILENT : ""),
    onLost(message) {
      isLost = true;
      showProblem(message);
      stop();
    },
  });
  socket = socketTo(path, { ...query, rate: microphone.rate });
  socket.onopen = () => send();
  const announce = (event) => document.dispatchEvent(new CustomEvent("heard", { detail: { event, send } }));
  socket.onmessage = ({ data }) => {
    if (isDropped) return;
    const event = JSON.parse(data);
    onMessage(event);
    announce(event);
  };
  socket.onclose = async ({ code, reason }) => {
    announce({ type: "closed" });
    await microphone.close(0);
    if (isDropped) return;
    onEnd(code === 1000 && !isLost);
    if (code === 1000) return;
    try {
      await read("api/state?brief");
      showProblem(reason || "The connection was lost, or the server is full. Start again.");
    } catch (error) {
      showError(error);
    }
  };
  function drop() {
    isDropped = true;
    socket.close();
    return microphone.close(0);
  }
  return { rate: microphone.rate, stop, drop };
}
