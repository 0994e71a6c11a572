// The values in use, and their pins.

/** @import { Reading, Run, Value } from "./types.js" */
import { complain, order } from "./api.js";
import { KeyedList, find, findAs, make, setNotice, setText, stamp } from "./dom.js";
import { binary, brief, count } from "./format.js";

/** The value that is shown, and may be typed, as a time of day. */
const CLOCK = "time.now";
/** A shorter list needs no filter. */
const LONG_LIST = 14;
/** @type {Record<string, number | undefined>} */
const SLIDER_TOPS = { "%": 100, "°C": 110 };
/** @type {Record<string, number | undefined>} */
const NUDGES = { ArrowUp: 1, ArrowDown: -1 };

/** The reading and its unit, as shown. @param {Value} value @returns {[string, string]} */
function shown({ name, value, unit, pinned }) {
  if (typeof value !== "number") return [String(value ?? ""), ""];
  if (name === CLOCK) return [new Date(value * 1000).toTimeString().slice(0, 8), ""];
  if (unit !== "B" && unit !== "B/s") return [pinned ? String(value) : brief(value), unit];
  const [amount, prefix] = binary(value);
  return [amount, prefix + unit];
}

/**
 * @param {string} typed
 * @returns {Reading | undefined} `undefined` if it is nothing that a value can be pinned to.
 */
function parse(typed) {
  const word = typed.trim().toLowerCase();
  if (word === "" || word === "missing") return null;
  if (word === "true" || word === "false") return word === "true";
  if (/^\d\d?(:\d\d){1,2}$/.test(word)) {
    const [hour, minute, second = 0] = word.split(":").map(Number);
    return new Date().setHours(hour, minute, second, 0) / 1000;
  }
  const [, digits, prefix] = /^(.+?)\s*(?:([kmgt])i?b?)?$/.exec(word) ?? [];
  const number = Number(digits) * 1024 ** (prefix ? "kmgt".indexOf(prefix) + 1 : 0);
  return Number.isFinite(number) ? number : undefined;
}

class Row {
  element = stamp("value");
  /** Commands go in order, and of those that wait only the newest goes. @type {Promise<void>} */
  #queue = Promise.resolve();
  #latest = 0;

  /** @param {Value} value */
  constructor(value) {
    this.value = value;
    this.field = findAs(this.element, "input", HTMLInputElement);
    this.slider = findAs(this.element, "[type=range]", HTMLInputElement);
    this.pinButton = find(".pin", this.element);
    this.missingButton = find(".missing", this.element);
    const pieces = value.name.split(/(?=[.[])/);
    find(".name", this.element).append(...pieces.flatMap((piece) => [piece, make("wbr")]));
    this.field.ariaLabel = this.slider.ariaLabel = value.name;
    this.pinButton.ariaLabel = `Pin ${value.name}`;
    this.missingButton.ariaLabel = `Pin ${value.name} to missing`;

    this.field.onfocus = () => this.#edit();
    this.field.onblur = () => this.update(this.value);
    this.field.onchange = () => this.#commit();
    this.field.onkeydown = (event) => this.#press(event);
    this.slider.oninput = () => this.pin(this.slider.valueAsNumber);
    this.pinButton.onclick = () => this.pin(this.value.pinned ? undefined : this.value.value);
    this.missingButton.onclick = () => this.pin(this.#isPinnedMissing() ? undefined : null);
  }

  /** @param {Value} value */
  update(value) {
    const { pinned, readOnly, unit, value: reading } = (this.value = value);
    const [text, shownUnit] = shown(value);
    const isText = typeof reading === "string";
    const isEditing = document.activeElement === this.field;
    if (!isEditing) Object.assign(this.field, { value: text, title: isText ? text : "", ariaInvalid: "false" });
    setText(find(".unit", this.element), isEditing && unit.startsWith("B") ? unit : shownUnit);
    this.element.classList.toggle("pinned", pinned);
    this.element.classList.toggle("text", isText);
    this.element.title = readOnly ? "Part of a value that the scene computes: pin what it is made from" : "";
    this.field.readOnly = readOnly;
    this.pinButton.hidden = readOnly || isText;
    this.missingButton.hidden = readOnly;
    this.pinButton.title = pinned ? "Release" : "Pin at this reading";
    this.pinButton.ariaPressed = String(pinned);
    this.missingButton.ariaPressed = String(this.#isPinnedMissing());
    const top = SLIDER_TOPS[unit];
    this.slider.hidden = !(pinned && top && typeof reading === "number");
    if (top && document.activeElement !== this.slider) Object.assign(this.slider, { max: top, value: reading });
  }

  /** @param {Reading | undefined} reading `undefined` releases the pin. */
  pin(reading) {
    const [{ path }, ticket] = [this.value, ++this.#latest];
    this.#queue = this.#queue.then(async () => {
      if (ticket !== this.#latest) return;
      await order(reading === undefined ? { do: "release", path } : { do: "pin", path, value: reading });
    });
  }

  #isPinnedMissing() {
    return this.value.pinned && this.value.value === null;
  }

  /** Editing is done in the value's own unit, with no prefix. */
  #edit() {
    const { value, unit } = this.value;
    if (typeof value === "number" && unit.startsWith("B")) this.field.value = String(Math.round(value));
    this.update(this.value);
    this.field.select();
  }

  #commit() {
    const reading = parse(this.field.value);
    this.field.ariaInvalid = String(reading === undefined);
    if (reading === undefined) complain(new Error("Type a number, true or false; or nothing, for missing."));
    else this.pin(reading);
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    if (this.value.readOnly) return;
    const nudge = NUDGES[event.key];
    if (nudge) {
      const number = (Number(parse(this.field.value)) || 0) + nudge * (event.shiftKey ? 10 : 1);
      this.field.value = String(Number(number.toFixed(6)));
    }
    if (nudge || event.key === "Enter") {
      event.preventDefault();
      this.#commit();
    } else if (event.key === "Escape") {
      // Moving the focus would otherwise commit what was typed.
      this.field.onchange = null;
      this.missingButton.focus();
      this.field.onchange = () => this.#commit();
      if (this.value.pinned) this.pin(undefined);
    }
  }
}

const rows = new KeyedList(find("#values"), (/** @type {Value} */ value) => new Row(value));
const filter = findAs(document, "#filter", HTMLInputElement);
const releaseAll = find("#release-all");

/** Hides the rows that the filter leaves out, and marks where each group begins. */
function sift() {
  let group = null;
  for (const { element, value } of rows.views) {
    element.hidden = !value.name.toLowerCase().includes(filter.value.trim().toLowerCase());
    if (element.hidden) continue;
    const own = value.computed ? "" : value.path[0];
    element.classList.toggle("computed", value.computed);
    element.classList.toggle("first", own !== group);
    group = own;
  }
}

filter.oninput = sift;
releaseAll.onclick = () => rows.views.filter((row) => row.value.pinned).forEach((row) => row.pin(undefined));

/** @param {Run} run */
export function showValues({ values, moreValues }) {
  const computedLast = values.toSorted((a, b) => Number(a.computed) - Number(b.computed));
  rows.update(computedLast, (value) => JSON.stringify(value.path));
  filter.hidden = values.length < LONG_LIST && !filter.value;
  sift();
  const pins = values.filter((value) => value.pinned).length;
  setNotice(releaseAll, pins > 0 ? `Release ${count(pins, "pin")}` : "");
  const note = moreValues ? "There are more values than this list holds." : "";
  setNotice(find("#values-note"), values.length === 0 ? "No value is in use." : note);
}
