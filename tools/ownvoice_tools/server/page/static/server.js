// Requests to the server, and showing what goes wrong.

export const byId = (id) => document.getElementById(id);
// Unlike a cookie, this goes to no other port's server.
export const token = () => localStorage.getItem("token") ?? "";

// What the server last said of itself. The event "state" tells of each answer.
export const server = { state: {} };
export const onState = (show) => document.addEventListener("state", () => show(server.state));

export function unreachable() {
  const { command = "" } = server.state;
  const remedy = command.includes("serve") ? `Start it again with:\n${command}` : "Start it again.";
  return Object.assign(new Error(`ownvoice does not answer. ${remedy}`), { unreachable: true });
}

export async function ask(path, options = {}) {
  const url = new URL(path, location.href);
  if (token()) url.searchParams.set("token", token());
  let response;
  try {
    response = await fetch(url, options);
  } catch {
    throw unreachable();
  }
  if (!response.ok) {
    const { message } = (await response.json()).error;
    throw Object.assign(new Error(message), { status: response.status });
  }
  return response;
}

export const post = (path, body) => ask(path, { method: "POST", body });
export const read = async (path) => (await ask(path)).json();
export const send = async (path, given = {}, method = "POST") => (await ask(path, { method, body: JSON.stringify(given) })).json();
export const remove = (path, given) => send(path, given, "DELETE");

// A link to a page has a ticket, which is good once for the token. A browser may have that already.
export async function redeemTicket() {
  const ticket = location.hash.slice(1);
  if (!/^[\w-]{32}$/.test(ticket)) return;
  const view = new URLSearchParams(location.search).get("view");
  history.replaceState(null, "", `${location.pathname}${view ? `#${encodeURIComponent(view)}` : ""}`);
  try {
    localStorage.setItem("token", (await send("api/ticket", { ticket })).token);
  } catch (error) {
    if (!token()) throw error;
  }
}

export function socketTo(path, query = {}) {
  const url = new URL(path, location.href);
  url.protocol = url.protocol.replace("http", "ws");
  url.search = new URLSearchParams({ ...query, token: token() });
  return new WebSocket(url);
}

// A screen reader says a live region again whenever it is written, even with the same text.
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function showProblem(message = "") {
  const shown = document.querySelector("dialog[open] .alert") ?? byId("problem");
  setText(shown, message.charAt(0).toUpperCase() + message.slice(1));
  shown.hidden = !message;
}

// That the server has gone is said in one place, which is cleared when it is back.
export function showError(error) {
  const shown = byId("offline");
  if (!error.unreachable || !shown || document.querySelector("dialog[open]")) return showProblem(error.message);
  setText(shown, error.message);
  shown.hidden = false;
}

// An event handler that runs once at a time, and shows its failure.
export function action(work) {
  let busy = false;
  return async (event) => {
    event?.preventDefault();
    if (busy) return;
    busy = true;
    showProblem();
    try {
      await work(event);
    } catch (error) {
      showError(error);
    } finally {
      busy = false;
    }
  };
}

export const changed = () => document.dispatchEvent(new Event("profilechange"));
