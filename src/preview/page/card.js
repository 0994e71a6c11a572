// One display: its picture, its figures and its buttons.

/** @import { Command, Display } from "./types.js" */
import { order } from "./api.js";
import { Costs } from "./costs.js";
import { find, make, rebuild, setNotice, setText, stamp } from "./dom.js";
import { dimensions } from "./format.js";
import { Inspector } from "./inspector.js";
import { openPicker } from "./picker.js";
import { Screen, uprightSize } from "./screen.js";

/** @type {Record<string, string | undefined>} */
const INPUT_LABELS = { "button.short": "Press key", "button.long": "Hold key" };

/** @param {string} label @param {Command} command @param {Partial<HTMLButtonElement>} properties */
function button(label, command, properties) {
  return make("button", { ...properties, onclick: () => order(command) }, label);
}

/** @param {Display} display */
function trouble({ status, trouble: reason, rejected }) {
  if (!reason) return rejected ? `The emulator rejected a command: ${rejected}` : "";
  const lead = status === "waiting" ? "Waiting for the device" : "Given up";
  return [`${lead}: ${reason.message}`, reason.help].filter(Boolean).join("; ");
}

export class Card {
  element = stamp("card");

  /** @param {Display} display */
  constructor(display) {
    this.screen = new Screen(this.element, display);
    this.inspector = new Inspector(this.element, this.screen);
    this.costs = new Costs(this.element);
    const [switcher, remover] = [find(".switch", this.element), find(".remove", this.element)];
    switcher.hidden = remover.hidden = !display.emulated;
    switcher.onclick = () => openPicker(this.screen.display, this.screen.display.sceneSize);
    remover.onclick = () => {
      find("#add").focus();
      order({ do: "remove", display: display.id });
    };
    const title = find("h2", this.element);
    title.textContent = title.title = this.element.ariaLabel = display.spec;
  }

  /** @param {Display} display */
  update(display) {
    const facts = [dimensions(uprightSize(display)), display.colors, !display.emulated && "driven by this run"];
    setText(find(".facts", this.element), [...facts, display.stale && "last good scene"].filter(Boolean).join(" · "));
    setNotice(find(".trouble", this.element), trouble(display));
    this.element.classList.toggle("stale", display.stale);
    this.screen.update(display);
    this.costs.update(display);
    this.#showControls(display);
  }

  async load() {
    await this.screen.load();
    this.inspector.refresh();
  }

  /** @param {Display} display */
  #showControls({ id: display, pages, page: shown, inputs }) {
    const [pageList, inputList] = [find(".pages", this.element), find(".inputs", this.element)];
    find(".controls", this.element).hidden = pages.length + inputs.length === 0;
    const turns = () => [
      button("‹", { do: "previous", display }, { className: "quiet", ariaLabel: "Previous page" }),
      ...pages.map((page) => button(page, { do: "show", display, page }, { className: "quiet page" })),
      button("›", { do: "next", display }, { className: "quiet", ariaLabel: "Next page" }),
    ];
    rebuild(pageList, pages, () => (pages.length > 0 ? turns() : []));
    pageList.querySelectorAll(".page").forEach((page, index) => (page.ariaCurrent = String(pages[index] === shown)));
    rebuild(inputList, inputs, () =>
      inputs.map((input) => button(INPUT_LABELS[input] ?? input, { do: "press", display, input }, { title: input })),
    );
  }
}
