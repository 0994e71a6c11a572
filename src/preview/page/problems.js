// Errors and warnings, each with its excerpt.

/** @import { Problem, Run } from "./types.js" */
import { find, make, prose, rebuild, setText } from "./dom.js";
import { count } from "./format.js";

/** @param {Problem} problem */
function describe({ message, place, excerpt: [line, carets], help }) {
  const item = make("li", {}, make("p", { className: "message" }, ...prose(message)));
  if (place) item.append(make("p", { className: "place" }, place));
  if (line) {
    const marked = carets.search(/\^|$/);
    const underline = make("span", { className: "carets" }, carets.slice(marked));
    item.append(make("pre", {}, `${line}\n${carets.slice(0, marked)}`, underline));
  }
  if (help) item.append(make("p", { className: "help" }, ...prose(help)));
  return item;
}

/** @param {HTMLElement} panel @param {Problem[]} problems @param {string} summary */
function fill(panel, problems, summary) {
  panel.hidden = problems.length === 0;
  setText(find("summary", panel), summary);
  rebuild(find("ul", panel), problems, () => problems.map(describe));
}

/** @param {Run} run */
export function showProblems({ errors, warnings }) {
  const panel = find("#errors");
  // One that was folded away opens again for the next mistake.
  if (errors.length === 0) panel.toggleAttribute("open", true);
  fill(panel, errors, `${count(errors.length, "error")} · showing the last good picture`);
  fill(find("#warnings"), warnings, count(warnings.length, "warning"));
}
