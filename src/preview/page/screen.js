// A display's picture: its orientation, its zoom, and the outlines over it.

/** @import { Area, Display, Size } from "./types.js" */
import { fetchPicture } from "./api.js";
import { find, findAs, setText } from "./dom.js";

const ZOOMS = [1 / 16, 1 / 8, 1 / 6, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 1, 2, 3, 4, 6, 8, 12, 16];

/** From the panel's pixels to the upright display's. @param {Display} display */
function uprighting({ rotation, size: [width, height] }) {
  /** @type {Record<number, number[]>} */
  const turns = { 90: [0, -1, 1, 0, 0, width], 180: [-1, 0, 0, -1, width, height], 270: [0, 1, -1, 0, height, 0] };
  return new DOMMatrix(turns[rotation]);
}

/** @param {Display} display @returns {Size} */
export function uprightSize({ rotation, size: [width, height] }) {
  return rotation % 180 ? [height, width] : [width, height];
}

export class Screen {
  /** The picture in the panel's own orientation. @type {ImageBitmap | null} */
  #picture = null;
  #frames = 0;
  /** The zoom that was chosen; `null` fits the window. @type {number | null} */
  #chosenZoom = null;
  #zoom = 1;
  /** The room that it should keep to, and the width that it must. */
  #room = { width: 0, height: 0, widest: 0 };
  #isUnrotated = false;
  /** From the upright display's pixels to those of the canvas. */
  fromUpright = new DOMMatrix();

  /** @param {HTMLElement} card @param {Display} display */
  constructor(card, display) {
    this.display = display;
    this.element = find(".screen", card);
    this.canvas = findAs(card, "canvas", HTMLCanvasElement);
    this.context = this.canvas.getContext("2d", { willReadFrequently: true });
    this.reduced = findAs(card, ".reduced", HTMLCanvasElement);
    this.overlay = findAs(this.element, "svg", SVGSVGElement);
    this.zoomLabel = find(".fit", card);
    this.zoomLabel.onclick = () => this.#choose(null);
    find(".in", card).onclick = () => this.#choose(ZOOMS.find((zoom) => zoom > this.#zoom) ?? this.#zoom);
    find(".out", card).onclick = () => this.#choose(ZOOMS.findLast((zoom) => zoom < this.#zoom) ?? this.#zoom);
  }

  /** @param {Display} display */
  update(display) {
    this.display = display;
    this.element.classList.toggle("round", display.round);
    this.outline("sent", display.sent);
    this.outline("boxes", display.boxes.map((widget) => widget.area));
  }

  /** Fetches the picture if there is a newer one. A failure is tried again at the next change. */
  async load() {
    const { id, frames } = this.display;
    if (frames === this.#frames) return;
    const picture = await fetchPicture(id).catch(() => null);
    if (!picture) return;
    this.#picture?.close();
    this.#picture = picture;
    this.#frames = frames;
    this.#paint();
  }

  /** @param {{ width: number, height: number, widest: number }} room @param {boolean} isUnrotated */
  arrange(room, isUnrotated) {
    const [width, height] = isUnrotated ? this.display.size : uprightSize(this.display);
    const isReshaped = width !== this.canvas.width || height !== this.canvas.height;
    const needsPaint = isReshaped || isUnrotated !== this.#isUnrotated;
    this.#room = room;
    this.#isUnrotated = isUnrotated;
    this.fromUpright = isUnrotated ? uprighting(this.display).inverse() : new DOMMatrix();
    this.overlay.setAttribute("viewBox", `0 0 ${width} ${height}`);
    this.overlay.querySelector(".upright")?.setAttribute("transform", String(this.fromUpright));
    this.overlay.querySelector(".panel")?.setAttribute("transform", String(this.#fromPanel()));
    if (isReshaped) Object.assign(this.canvas, { width, height });
    if (needsPaint) this.#paint();
    this.#resize();
  }

  /** @param {string} layer @param {Area[]} areas */
  outline(layer, areas) {
    const path = areas.map(([x, y, width, height]) => `M${x} ${y}h${width}v${height}h${-width}z`).join("");
    this.overlay.querySelector(`.${layer}`)?.setAttribute("d", path);
  }

  #fromPanel() {
    return this.fromUpright.multiply(uprighting(this.display));
  }

  #paint() {
    this.context?.setTransform(this.#fromPanel());
    if (this.#picture) this.context?.drawImage(this.#picture, 0, 0);
    this.#reduce();
  }

  /** A browser shrinks a canvas by skipping pixels, which loses thin lines and turns dither into stripes. */
  #reduce() {
    this.reduced.hidden = this.#zoom >= 1;
    const context = this.reduced.getContext("2d");
    if (this.reduced.hidden || !context) return;
    this.reduced.width = Math.ceil(this.canvas.width * this.#zoom * devicePixelRatio);
    this.reduced.height = Math.ceil(this.canvas.height * this.#zoom * devicePixelRatio);
    context.imageSmoothingQuality = "high";
    context.drawImage(this.canvas, 0, 0, this.reduced.width, this.reduced.height);
  }

  /** @param {number | null} zoom */
  #choose(zoom) {
    this.#chosenZoom = zoom;
    this.#resize();
  }

  /** Shrinking hides pixels, so a picture that the window can hold whole is never shrunk to share it. */
  #fittingZoom() {
    const [{ width, height }, room] = [this.canvas, this.#room];
    const most = Math.min(room.width / width, room.height / height, 6);
    if (most < 1 && width <= room.widest && Math.max(width, height) <= 640) return 1;
    return most < 1 ? Math.max(most, ZOOMS[0]) : (ZOOMS.findLast((zoom) => zoom <= most) ?? 1);
  }

  #resize() {
    const former = this.#zoom;
    this.#zoom = this.#chosenZoom ?? this.#fittingZoom();
    if (this.#zoom !== former) this.#reduce();
    // A whole number of the monitor's pixels to each of the display's keeps them all the same size.
    const dots = this.#zoom * devicePixelRatio;
    const scale = this.#zoom < 1 ? this.#zoom : Math.max(1, Math.floor(dots + 0.01)) / devicePixelRatio;
    this.element.style.width = `${this.canvas.width * scale}px`;
    this.element.style.height = `${this.canvas.height * scale}px`;
    this.element.classList.toggle("enlarged", this.#zoom >= 1);
    setText(this.zoomLabel, `${Math.round(this.#zoom * 100)}%`);
  }
}
