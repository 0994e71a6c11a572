// Follows the run, and lays out its displays.

/** @import { Display, Run } from "./types.js" */
import { fetchRun } from "./api.js";
import { Card } from "./card.js";
import { KeyedList, find, setText } from "./dom.js";
import { openPicker } from "./picker.js";
import { showProblems } from "./problems.js";
import { showValues } from "./values.js";

const RETRY_MS = 1000;
const LINK_LABELS = { live: "Live", broken: "Error", stopped: "Stopped" };
/** What the styles put beside the cards, between them, beside a picture, and above and below it. */
const SPACE = { stage: 32, gap: 16, besidePicture: 30, aroundPicture: 280 };

const stage = find("#displays");
const cards = new KeyedList(stage, (/** @type {Display} */ display) => new Card(display));

/** Gives each picture its share of the stage: all of it if it is alone, and else half the width. */
function arrange() {
  const { views } = cards;
  const across = stage.clientWidth - SPACE.stage;
  const columns = views.length > 1 && across > 720 ? 2 : 1;
  const room = {
    width: (across - SPACE.gap * (columns - 1)) / columns - SPACE.besidePicture,
    height: Math.max(innerHeight - SPACE.aroundPicture, 320),
    widest: across - SPACE.besidePicture,
  };
  for (const card of views) card.screen.arrange(room, document.body.classList.contains("show-panel"));
}

/** @param {keyof typeof LINK_LABELS} link */
function showLink(link) {
  document.body.dataset.link = link;
  setText(find("#link"), LINK_LABELS[link]);
  find("#stopped").hidden = link !== "stopped";
  find("#add").toggleAttribute("disabled", link === "stopped");
  for (const part of document.querySelectorAll(".values > *, .controls, .switch, .remove")) {
    part.toggleAttribute("inert", link === "stopped");
  }
  const mark = link === "live" ? "" : LINK_LABELS[link];
  document.title = [mark, find("#scene").textContent, "Sidelight"].filter(Boolean).join(" · ");
}

/** @param {Run} run */
async function show(run) {
  const scenes = new Set(run.displays.map((display) => display.scene ?? "built-in dashboard"));
  setText(find("#scene"), [...scenes].join(", "));
  cards.update(run.displays, (display) => `${run.process}/${display.id}`);
  find("#empty").hidden = run.displays.length > 0;
  find("#show-panel").hidden = run.displays.every((display) => display.rotation === 0);
  showProblems(run);
  showValues(run);
  showLink(run.errors.length > 0 ? "broken" : "live");
  arrange();
  await Promise.all(cards.views.map((card) => card.load()));
}

/** Never asks for a frame before the last is shown, and asks for none while the tab is hidden. */
async function follow() {
  /** @type {number | null} */
  let seen = null;
  for (;;) {
    /** @type {Run | null} */
    const run = await fetchRun(seen).catch(() => null);
    seen = run?.revision ?? null;
    if (run && !run.ended) {
      await show(run);
    } else {
      showLink("stopped");
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
    await new Promise(requestAnimationFrame);
  }
}

for (const toggle of document.querySelectorAll(".toggle")) {
  toggle.addEventListener("click", () => {
    toggle.ariaPressed = String(document.body.classList.toggle(toggle.id));
    arrange();
  });
}
find("#add").onclick = () => openPicker(null, cards.views[0]?.screen.display.sceneSize ?? null);
addEventListener("resize", arrange);
addEventListener("keydown", (event) => {
  const isTyping = event.target instanceof Element && event.target.closest("input, dialog");
  if (isTyping || event.ctrlKey || event.metaKey || event.altKey) return;
  const button = document.querySelector(`[aria-keyshortcuts="${CSS.escape(event.key)}" i]:not([hidden])`);
  if (button instanceof HTMLElement) button.click();
});
follow();
