// Working the page by a single switch: the focus steps from control to control, and a press takes the one that has it.

import { byId } from "./server.js";

const CONTROLS = "a[href], button, select, summary, input[type=checkbox]";
const BOUNCE_MS = 250; // a second press within this time is a tremor
const HANDS_MS = 10_000; // for which it waits after another key or a click, as a helper may be typing
let timer;
let pressedAt = 0;
let handsAt = 0;

export const isScanning = () => +localStorage.scanS > 0;
const hasHands = () => Date.now() < handsAt + HANDS_MS;
const isSwitch = ({ key }) => [" ", "Enter", localStorage.switchKey].includes(key);

export function setScanning(seconds) {
  localStorage.scanS = byId("scan").value = seconds;
  document.body.classList.toggle("scanning", isScanning());
  wait();
}

// The control that is most likely to be wanted next need not be waited for.
export function scanFrom(control) {
  if (!isScanning() || hasHands() || document.querySelector("dialog[open]")) return;
  control.focus();
  wait();
}

function wait() {
  clearTimeout(timer);
  if (isScanning()) timer = setTimeout(step, 1000 * localStorage.scanS);
}

function step() {
  wait();
  if (hasHands() || document.hidden) return;
  const scope = document.querySelector("dialog[open]") ?? document.body;
  const controls = [...scope.querySelectorAll(CONTROLS)].filter((each) => each.checkVisibility() && !each.disabled && each.ariaDisabled !== "true");
  const isLater = (each) => document.activeElement.compareDocumentPosition(each) & Node.DOCUMENT_POSITION_FOLLOWING;
  (controls.find(isLater) ?? controls[0])?.focus();
}

function press(control) {
  if (control.matches("select")) {
    control.selectedIndex = (control.selectedIndex + 1) % control.length;
    control.dispatchEvent(new Event("change", { bubbles: true }));
  } else if (control.matches(CONTROLS)) control.click();
}

addEventListener("keydown", (event) => {
  if (!isScanning()) return;
  const isTyping = hasHands() && event.key !== localStorage.switchKey && event.target.matches("textarea, input");
  if (isTyping || !isSwitch(event)) {
    handsAt = Date.now();
    return;
  }
  event.preventDefault();
  event.stopPropagation();
  if (event.repeat || Date.now() < pressedAt + BOUNCE_MS) return;
  pressedAt = Date.now();
  handsAt = 0;
  press(document.activeElement);
  wait();
}, true);
// Firefox presses a button when the space bar comes up.
addEventListener("keyup", (event) => isScanning() && isSwitch(event) && !hasHands() && event.preventDefault(), true);
addEventListener("pointerdown", () => (handsAt = Date.now()));
byId("scan").addEventListener("change", () => setScanning(byId("scan").value));
setScanning(localStorage.scanS ?? 0);
