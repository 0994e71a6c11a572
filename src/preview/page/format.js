// Numbers, as people read them.

/** @import { Size } from "./types.js" */

/** About three digits, and never an exponent. @param {number} number */
export function brief(number) {
  return String(Math.abs(number) >= 100 ? Math.round(number) : Number(number.toPrecision(3)));
}

/** The amount, and its prefix. @param {number} bytes @returns {[string, string]} */
export function binary(bytes) {
  const prefixes = ["", "Ki", "Mi", "Gi", "Ti", "Pi"];
  const power = Math.min(Math.floor(Math.log2(Math.max(Math.abs(bytes), 1)) / 10), prefixes.length - 1);
  return [brief(bytes / 1024 ** power), prefixes[power]];
}

/** @param {number} seconds */
export function duration(seconds) {
  return seconds < 1 ? `${brief(seconds * 1000)} ms` : `${brief(seconds)} s`;
}

/** @param {Size} size */
export function dimensions([width, height]) {
  return `${width} × ${height}`;
}

/** @param {number} number @param {string} noun */
export function count(number, noun) {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}
