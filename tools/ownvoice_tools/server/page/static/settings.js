// The usual settings, the model, backups, and deleting the profile.

import { download, offerOptions, setHidden } from "./elements.js";
import { action, ask, byId, changed, onState, post, read, remove, send, server, setText, showError, showProblem } from "./server.js";

const PAUSES_S = [0.5, 0.8, 1.2, 2, 3, 5, 8];
const DESKTOP = ["device", "way", "key", "edits"];
let shown = {};
let isMoving = false;
let loading = null;

const entered = () => ({
  ...Object.fromEntries(["language", "pause", "device", "way", "key"].map((name) => [name, byId(name).value])),
  edits: byId("edits").checked,
});

const isShown = () => !byId("settings").closest("[hidden]");
const usesKey = () => ["push-to-talk", "switch"].includes(byId("way").value);

// A browser knows the regions, but not all of the languages.
function languageName(tag, names) {
  try {
    return names[tag] ?? new Intl.DisplayNames("en", { type: "language" }).of(tag);
  } catch {
    return tag;
  }
}

async function offerMicrophones() {
  const devices = (await navigator.mediaDevices?.enumerateDevices()) ?? [];
  const named = devices.filter((each) => each.kind === "audioinput" && each.label && each.deviceId !== "default");
  const options = [["", "The system’s own"], ...named.map((each) => [each.deviceId, each.label])];
  byId("no-microphones").hidden = named.length > 0;
  const chosen = localStorage.microphone ?? "";
  if (!options.some(([id]) => id === chosen)) options.push([chosen, "The one chosen earlier"]);
  offerOptions(byId("page-microphone"), options, chosen);
}

async function load() {
  await saving;
  const formats = await read("api/exports");
  offerOptions(byId("format"), formats.map(([name, programs]) => [name, `For ${programs}`]), "onnx");
  offerMicrophones();
  if (!server.state.learns) return;
  const settings = await read("api/settings");
  const languages = [...new Set([settings.language, ...Object.keys(settings.languages)])].map((each) => [each, each.split(",").map((tag) => languageName(tag, settings.languages)).join(", ")]);
  offerOptions(byId("language"), languages.sort((a, b) => a[1].localeCompare(b[1])), settings.language);
  const pauses = [...new Set([...PAUSES_S, settings.pause ?? PAUSES_S[0]])].sort((a, b) => a - b);
  offerOptions(byId("pause"), [["", "Learn it from me"], ...pauses.map((each) => [String(each), `${each} seconds`])], String(settings.pause ?? ""));
  offerOptions(byId("device"), [["", "The system’s own"], ...settings.devices.map((each) => [each, each])], settings.device);
  offerOptions(byId("key"), settings.keys.map((each) => [each, each[0].toUpperCase() + each.slice(1).replace("_", " ")]), settings.key);
  byId("way").value = settings.way;
  byId("key").disabled = !usesKey();
  byId("edits").checked = settings.edits;
  shown = entered();
  offerModels(settings);
  showMove(settings.move);
}

function offerModels({ model, models }) {
  const own = model.replace(/^(openai\/)?whisper-/, "");
  offerOptions(byId("model"), [...new Set([...models, own])].map((each) => [each, each === own ? `${each} (in use)` : each]), own);
  byId("model").dataset.inUse = own;
}

function showMove({ model, learnt, utterances, said, is_running: isRunning }) {
  isMoving = isRunning;
  setHidden(byId("cancel-move"), !model && !isRunning, byId("model"));
  let note = "It downloads the new model if need be, and learns your speech again in the background. It switches only if the new one is better.";
  if (isRunning) note = model ? `It has learnt ${learnt} of ${utterances} sentences for ${model}. You can go on dictating.` : "It is getting the new model ready.";
  else if (model) note = `The change to ${model} was interrupted. Choose that model again to go on, or cancel the change.`;
  setText(byId("move-note"), said || note);
}

// Each change is saved at once, and in its turn.
let saving = Promise.resolve();
byId("settings").onchange = () => {
  byId("key").disabled = !usesKey();
  setText(byId("settings-note"), "");
  showProblem();
  saving = saving.then(saveSettings).catch((error) => {
    showError(error);
    setText(byId("settings-note"), "That is not saved.");
  });
};

async function saveSettings() {
  const now = entered();
  const names = server.state.learns ? Object.keys(now).filter((name) => now[name] !== shown[name]) : [];
  if (names.includes("way") || names.includes("key")) names.push("way", "key");
  if (names.length) await send("api/settings", Object.fromEntries(names.map((name) => [name, now[name]])));
  localStorage.microphone = byId("page-microphone").value;
  shown = now;
  const waits = names.some((name) => DESKTOP.includes(name) || (name === "pause" && server.state.desk));
  const isTold = !names.length && byId("settings-note").textContent; // by an earlier turn, which took this change along
  if (!isTold) setText(byId("settings-note"), waits ? "Saved. For other programs, it holds from ownvoice’s next start." : "Saved.");
  document.dispatchEvent(new Event("settingssaved"));
  changed();
}

async function moveTo(model) {
  setText(byId("move-note"), `Getting ${model} ready. A download can take some minutes…`);
  try {
    await send("api/model", { model });
  } catch (error) {
    showMove({});
    throw error;
  }
  byId("better").hidden = true;
  showMove({ is_running: true, said: `It learns your speech again for ${model}. You can go on dictating.` });
}

async function offerBetterModel() {
  const { model, text } = await read("api/model/offer");
  byId("better").hidden = !model;
  setText(byId("better").firstElementChild, text ?? "");
  byId("take-better").value = model ?? "";
}

byId("move").onsubmit = action(async () => {
  const { value: model, dataset } = byId("model");
  if (model === dataset.inUse) throw new Error("That model is in use. Choose another first.");
  await moveTo(model);
});
byId("take-better").onclick = action(async () => {
  const opened = new Promise((resolve) => document.addEventListener("view", resolve, { once: true }));
  location.hash = "settings";
  await opened;
  await loading;
  byId("model").value = byId("take-better").value;
  byId("model").focus();
  await moveTo(byId("take-better").value);
});
byId("decline-better").onclick = action(async () => {
  await remove("api/model/offer");
  setHidden(byId("better"), true, byId("listen"));
});
byId("cancel-move").onclick = action(() => remove("api/model").then(load));

async function save(format, name) {
  setText(byId("exported"), "Writing and checking it…");
  try {
    const response = await post(`api/exports/${format}`);
    download(await response.blob(), name + response.headers.get("X-Suffix"));
  } finally {
    setText(byId("exported"), "");
  }
}

byId("export").onsubmit = action(async () => {
  await loading; // of the formats
  await save(byId("format").value, `ownvoice-${byId("format").value}`);
});
byId("backup").onclick = action(async () => {
  await save("profile", server.state.profile);
  setText(byId("exported"), "The backup is in your downloads.");
});

// Returns nothing if the user would rather keep what is there.
async function restore(file) {
  const put = async (path) => (await ask(path, { method: "PUT", body: file })).json();
  const answer = await put("api/profile");
  if (!answer.in_the_way) return answer;
  const question = `Replace this profile with ${file.name}? All that it holds now is deleted for good: what it has learnt, your words, your texts and every recording.`;
  return confirm(question) ? put("api/profile?replace") : null;
}

byId("restore").onchange = action(async () => {
  const [file] = byId("restore").files;
  if (!file) return;
  setText(byId("exported"), `Restoring ${file.name}…`);
  const answer = await restore(file).finally(() => {
    byId("restore").value = "";
    setText(byId("exported"), "");
  });
  if (!answer) return setText(byId("exported"), "Nothing was changed.");
  const lost = answer.damaged.length ? ` Its damaged versions are left out: ${answer.damaged.join(", ")}.` : "";
  setText(byId("exported"), `The backup is restored.${lost}`);
  setText(byId("deleted"), "");
  changed();
  loading = load().catch(showError);
});
byId("delete-profile").onsubmit = action(async () => {
  setText(byId("deleted"), "Deleting…");
  await remove("api/profile", { name: byId("profile-name").value }).finally(() => setText(byId("deleted"), ""));
  byId("delete-profile").reset();
  byId("offers").replaceChildren();
  for (const id of ["done", "words-note", "documents-note", "verdict"]) setText(byId(id), "");
  byId("drop-unfinished").click();
  setText(byId("deleted"), "Everything is deleted. The profile is empty, and starts afresh.");
  changed();
});

document.addEventListener("view", () => isShown() && (loading = load().catch(showError)));
document.addEventListener("settingschange", () => load().catch(showError));
document.addEventListener("state", () => server.state.learns && offerBetterModel().catch(showError), { once: true });
onState(async ({ profile }) => {
  setText(byId("profile-name-label"), `Type its name, “${profile}”, to be sure`);
  if (!isMoving || byId("view-settings").hidden) return;
  const settings = await read("api/settings").catch(() => null);
  if (!settings) return;
  showMove(settings.move);
  if (!isMoving) offerModels(settings);
});
