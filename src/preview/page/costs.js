// What a display's frames cost on its link.

/** @import { Display } from "./types.js" */
import { find, setNotice, setText } from "./dom.js";
import { binary, brief, duration } from "./format.js";

const FRAMES_AVERAGED = 20;

export class Costs {
  /** The link times of the latest frames. @type {number[]} */
  #times = [];
  #frames = 0;

  /** @param {HTMLElement} card */
  constructor(card) {
    this.list = find(".costs", card);
    this.note = find(".no-link", card);
  }

  /** @param {Display} display */
  update(display) {
    const { cost, frames } = display;
    if (frames === this.#frames) return;
    // The first frame is a whole one, which says little about those that follow.
    if (this.#frames === 1) this.#times = [];
    this.#frames = frames;
    if (cost && cost.bytes > 0) this.#times = [...this.#times, cost.seconds].slice(-FRAMES_AVERAGED);

    const hasLink = cost !== null && (cost.bytes > 0 || this.#times.length > 0);
    const advice = display.emulated ? " Switch to a device to see what each frame costs." : "";
    this.list.hidden = !hasLink;
    setNotice(this.note, hasLink ? "" : `There is no link to measure.${advice}`);
    if (!hasLink) return;
    const [amount, prefix] = binary(cost.bytes);
    setText(find(".bytes", this.list), `${amount} ${prefix}B`);
    setText(find(".time", this.list), duration(cost.seconds));
    this.#showPace(display);
  }

  /** @param {Display} display */
  #showPace({ fps, refresh, frames }) {
    const mean = this.#times.reduce((sum, time) => sum + time) / this.#times.length;
    const isBehind = frames > 1 && mean > refresh;
    const pace = find(".pace", this.list);
    pace.classList.toggle("behind", isBehind);
    pace.title =
      `Recent frames took ${duration(mean)} each, the scene refreshes every ${duration(refresh)}, ` +
      `and the display is limited to ${brief(fps)} fps`;
    pace.classList.toggle("capped", fps < 1 / mean);
    setText(find("dt", pace), isBehind ? "Link holds only" : "Link holds");
    setText(find("dd", pace), `${brief(Number(Math.min(1 / mean, fps).toPrecision(2)))} fps`);
  }
}
