// Tells what lies under the pointer, or under a cursor that the arrow keys move.

/** @import { Screen } from "./screen.js" */
/** @import { Widget } from "./types.js" */
import { find, setText } from "./dom.js";

/** @type {Record<string, [number, number] | undefined>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** The nearest pixel along a side. @param {number} at @param {number} side */
function within(at, side) {
  return Math.floor(Math.min(Math.max(at, 0), side - 1));
}

/**
 * The smallest widget at a pixel, since a container that is drawn later may well be transparent there.
 * @param {Widget[]} widgets
 * @param {number} x
 * @param {number} y
 */
function widgetAt(widgets, x, y) {
  return widgets
    .filter(({ area: [left, top, width, height] }) => x >= left && x < left + width && y >= top && y < top + height)
    .sort((a, b) => b.area[2] * b.area[3] - a.area[2] * a.area[3])
    .at(-1);
}

export class Inspector {
  /** A pixel of the canvas. @type {[number, number] | null} */
  #pixel = null;

  /** @param {HTMLElement} card @param {Screen} screen */
  constructor(card, screen) {
    this.screen = screen;
    this.readout = find(".readout", card);
    const { element, canvas } = screen;
    element.onpointermove = element.onpointerdown = (event) => {
      const { left, top, width, height } = canvas.getBoundingClientRect();
      this.readout.ariaLive = "off";
      this.#moveTo(((event.clientX - left) / width) * canvas.width, ((event.clientY - top) / height) * canvas.height);
    };
    element.onpointerleave = (event) => {
      if (event.pointerType !== "touch") this.#leave();
    };
    element.onblur = () => this.#leave();
    element.onkeydown = (event) => this.#press(event);
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    if (event.key === "Escape") this.#leave();
    const arrow = ARROWS[event.key];
    if (!arrow || event.altKey || event.metaKey) return;
    event.preventDefault();
    const [x, y] = this.#pixel ?? [this.screen.canvas.width / 2, this.screen.canvas.height / 2];
    const stride = event.shiftKey ? 10 : 1;
    this.readout.ariaLive = "polite";
    this.#moveTo(x + arrow[0] * stride, y + arrow[1] * stride);
  }

  /** @param {number} x @param {number} y */
  #moveTo(x, y) {
    this.#pixel = [within(x, this.screen.canvas.width), within(y, this.screen.canvas.height)];
    this.refresh();
  }

  #leave() {
    this.#pixel = null;
    this.screen.outline("hovered", []);
    this.screen.outline("pixel", []);
    for (const field of this.readout.children) setText(field, "");
  }

  refresh() {
    if (!this.#pixel) return;
    const [column, row] = this.#pixel;
    const centre = this.screen.fromUpright.inverse().transformPoint({ x: column + 0.5, y: row + 0.5 });
    const [x, y] = [Math.floor(centre.x), Math.floor(centre.y)];
    const widget = widgetAt(this.screen.display.boxes, x, y);
    this.screen.outline("hovered", widget ? [widget.area] : []);
    this.screen.outline("pixel", [[x, y, 1, 1]]);

    const channels = this.screen.context?.getImageData(column, row, 1, 1).data.slice(0, 3) ?? [];
    const color = `#${[...channels].map((level) => level.toString(16).padStart(2, "0")).join("")}`;
    const [left, top, width, height] = widget?.area ?? [];
    this.readout.style.setProperty("--color", color);
    setText(find(".point", this.readout), `${x}, ${y}`);
    setText(find(".color", this.readout), color);
    setText(find(".widget", this.readout), widget ? `${widget.kind} ${width}×${height} at ${left}, ${top}` : "");
    setText(find(".place", this.readout), widget?.place ?? "background");
  }
}
