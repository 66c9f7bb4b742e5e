// Reading given sentences aloud.

import { openMicrophone, showRecording } from "./microphone.js";
import { action, byId, changed, post } from "./server.js";

let sentences = [];
let place = 0;
let again = false; // a second reading is judged less strictly
let finish = null;

export function offerSentences(given) {
  sentences = given;
  byId("enrolment").hidden = !given.length;
  goTo(0, "");
}

function goTo(next, verdict) {
  [place, again] = [next % sentences.length, false];
  byId("insist").hidden = true;
  byId("place").textContent = `Sentence ${place + 1} of ${sentences.length}`;
  byId("sentence").textContent = sentences[place];
  byId("verdict").textContent = next === sentences.length ? `${verdict} That was the last.` : verdict;
}

async function start() {
  const blocks = [];
  const microphone = await openMicrophone((block) => blocks.push(block));
  byId("insist").hidden = true;
  showRecording(byId("read"), true, "Done");
  byId("verdict").textContent = "Read the sentence, then choose Done.";
  finish = async () => {
    await microphone.close();
    finish = null;
    showRecording(byId("read"), false, "Read it aloud");
    const query = new URLSearchParams({ rate: microphone.rate, text: sentences[place] });
    if (again) query.set("again", "");
    await offer(query, new Blob(blocks));
  };
}

async function offer(query, sound) {
  const { fits, heard } = await (await post(`api/readings?${query}`, sound)).json();
  if (fits) {
    goTo(place + 1, "Got it.");
    byId("read").focus();
    return changed();
  }
  again = true;
  const problem = heard ? `That sounded like “${heard}”` : "That was not understood.";
  byId("verdict").textContent = `${problem} Please read it again.`;
  byId("insist").hidden = query.has("trust");
  query.set("trust", "");
  byId("insist").onclick = action(() => offer(query, sound));
}

byId("read").onclick = action(() => (finish ?? start)());
byId("skip").onclick = () => finish || goTo(place + 1, "");
