// Errors and warnings, each with its excerpt.

/** @import { Problem, Run } from "./types.js" */
import { find, make, prose, rebuild, setText } from "./dom.js";
import { count } from "./format.js";

/** A source line without its indentation, over its carets. @param {string} line @param {string} carets */
function quote(line, carets) {
  const [gutter, marked] = [line.indexOf("|") + 2, carets.search(/\^|$/)];
  const start = Math.min(marked, gutter + line.slice(gutter).search(/\S|$/));
  const text = `${line.slice(0, gutter)}${line.slice(start)}\n${carets.slice(0, gutter)}${carets.slice(start, marked)}`;
  return make("pre", {}, text, make("span", { className: "carets" }, carets.slice(marked)));
}

/** @param {HTMLElement} carets */
function bringIntoView(carets) {
  const excerpt = carets.parentElement;
  if (excerpt && carets.offsetLeft > excerpt.clientWidth * 0.9) {
    excerpt.scrollLeft = carets.offsetLeft - excerpt.clientWidth / 2;
  }
}

/** @param {Problem} problem */
function describe({ message, place, excerpt: [line, carets], help }) {
  const item = make("li", {}, make("p", { className: "message" }, ...prose(message)));
  if (place) item.append(make("p", { className: "place" }, place));
  if (line) item.append(quote(line, carets));
  if (help) item.append(make("p", { className: "help" }, ...prose(help)));
  return item;
}

/** @param {HTMLElement} panel @param {Problem[]} problems @param {string} summary */
function fill(panel, problems, summary) {
  panel.hidden = problems.length === 0;
  setText(find("summary", panel), summary);
  const isNew = rebuild(find("ul", panel), problems, () => problems.map(describe));
  if (isNew) panel.querySelectorAll("span").forEach(bringIntoView);
}

/** @param {Run} run */
export function showProblems({ errors, warnings }) {
  const panel = find("#errors");
  // One that was folded away opens again for the next mistake.
  if (errors.length === 0) panel.toggleAttribute("open", true);
  fill(panel, errors, `${count(errors.length, "error")} · showing the last good picture`);
  fill(find("#warnings"), warnings, count(warnings.length, "warning"));
}
