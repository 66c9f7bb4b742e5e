// Saying a text aloud. Some of a browser's voices send their text away, and those are never used.

import { offerOptions } from "./elements.js";
import { play, playVoice } from "./playback.js";
import { ask, byId, onState, server } from "./server.js";

const select = byId("voice");
let offered = "";

function localVoices() {
  const tag = server.state.language.toLowerCase();
  const tagOf = (voice) => voice.lang.toLowerCase().replace("_", "-");
  const fits = (voice) => voice.localService === true && tagOf(voice).split("-")[0] === tag.split("-")[0];
  const merit = (voice) => 2 * (tagOf(voice) === tag) + Boolean(voice.default);
  return (window.speechSynthesis?.getVoices() ?? []).filter(fits).sort((a, b) => merit(b) - merit(a));
}

function chosenVoice() {
  const voices = localVoices();
  return voices.find((each) => each.name === localStorage.voice) ?? voices[0];
}

// Resolves once the text is being spoken.
export async function speak(text) {
  const voice = chosenVoice();
  if (voice && (await playVoice(voice, text))) return;
  await play(ask("api/speech", { method: "POST", body: JSON.stringify({ text }) }).then((answer) => answer.blob()));
}

select.onchange = () => (localStorage.voice = select.value);
onState(() => {
  const names = localVoices().map((each) => each.name);
  if (offered === (offered = String(names))) return;
  select.parentElement.hidden = names.length < 2;
  offerOptions(select, names.map((name) => [name, name]), chosenVoice()?.name ?? "");
});
