// Requests to the server, and showing what goes wrong.

export const byId = (id) => document.getElementById(id);
export const token = () => sessionStorage.getItem("token") ?? "";

export async function ask(path, options = {}) {
  const url = new URL(path, location.href);
  if (token()) url.searchParams.set("token", token());
  let response;
  try {
    response = await fetch(url, options);
  } catch {
    throw new Error("The server does not answer. Start it with: ownvoice serve");
  }
  if (!response.ok) {
    const { message } = (await response.json()).error;
    throw Object.assign(new Error(message), { status: response.status });
  }
  return response;
}

export const post = (path, body) => ask(path, { method: "POST", body });

// `ownvoice desktop` opens its pages with a ticket, which is good once for the token.
export async function redeemTicket() {
  const ticket = location.hash.slice(1);
  if (!/^[\w-]{32}$/.test(ticket)) return;
  history.replaceState(null, "", location.pathname);
  const answer = await post("api/ticket", JSON.stringify({ ticket }));
  sessionStorage.setItem("token", (await answer.json()).token);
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
  setText(byId("problem"), message.charAt(0).toUpperCase() + message.slice(1));
  byId("problem").hidden = !message;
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
      showProblem(error.message);
    } finally {
      busy = false;
    }
  };
}

export const changed = () => document.dispatchEvent(new Event("profilechange"));
