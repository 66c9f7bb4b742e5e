// A text with its doubtful words marked.

const DOUBTFUL_BELOW = 0.6;

export function* marked(text, words) {
  let done = 0;
  for (const word of words) {
    const start = text.indexOf(word.text, done);
    if (start < 0) continue;
    yield text.slice(done, start);
    done = start + word.text.length;
    const doubt = { textContent: word.text, title: `${Math.round(100 * word.confidence)} % sure` };
    yield word.confidence < DOUBTFUL_BELOW
      ? Object.assign(document.createElement("mark"), doubt)
      : word.text;
  }
  yield text.slice(done);
}
