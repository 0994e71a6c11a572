// Finding and making elements. Text only ever enters the page as text nodes.

/**
 * @template {Element} T
 * @param {ParentNode} root
 * @param {string} selector
 * @param {new () => T} type
 * @returns {T}
 */
export function findAs(root, selector, type) {
  const found = root.querySelector(selector);
  if (!(found instanceof type)) throw new Error(`the page has no ${selector}`);
  return found;
}

/** @param {string} selector @param {ParentNode} root */
export function find(selector, root = document) {
  return findAs(root, selector, HTMLElement);
}

/** A copy of a template's element. @param {string} id */
export function stamp(id) {
  return find("*", document.importNode(findAs(document, `#${id}`, HTMLTemplateElement).content, true));
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 */
export function make(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, properties).append(...children);
  return element;
}

/** A message, with what it puts between backticks set as code. @param {string} text */
export function prose(text) {
  return text.split(/`([^`]+)`/).map((piece, index) => (index % 2 ? make("code", {}, piece) : piece));
}

/**
 * Leaves equal text alone, so that it stays selected and is not announced again.
 * @param {Node} node
 * @param {string} text
 */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Shows an element only while it has something to say. @param {HTMLElement} element @param {string} text */
export function setNotice(element, text) {
  element.hidden = !text;
  setText(element, text);
}

/** @type {WeakMap<Element, string>} */
const builtFrom = new WeakMap();

/**
 * Builds an element's children anew, if what they are made from has changed, and tells whether it did.
 * @param {Element} parent
 * @param {unknown} source
 * @param {() => Node[]} build
 */
export function rebuild(parent, source, build) {
  const key = JSON.stringify(source);
  if (builtFrom.get(parent) === key) return false;
  parent.replaceChildren(...build());
  builtFrom.set(parent, key);
  return true;
}

/**
 * A list of live views. One whose key stays is kept in place, and so keeps the focus.
 * @template Item
 * @template {{ element: HTMLElement, update: (item: Item) => void }} View
 */
export class KeyedList {
  /** @type {Map<string, View>} */
  #views = new Map();

  /** @param {HTMLElement} parent @param {(item: Item) => View} create */
  constructor(parent, create) {
    this.parent = parent;
    this.create = create;
  }

  get views() {
    return [...this.#views.values()];
  }

  /** @param {Item[]} items @param {(item: Item) => string} keyOf */
  update(items, keyOf) {
    const former = this.#views;
    this.#views = new Map(items.map((item) => [keyOf(item), former.get(keyOf(item)) ?? this.create(item)]));
    for (const [key, view] of former) if (!this.#views.has(key)) view.element.remove();
    let next = this.parent.firstElementChild;
    this.views.forEach((view, index) => {
      if (view.element === next) next = next.nextElementSibling;
      else this.parent.insertBefore(view.element, next);
      view.update(items[index]);
    });
  }
}
