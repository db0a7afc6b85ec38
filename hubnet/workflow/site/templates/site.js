// On every page: a link opens its fold and marks what was searched for, and tables suit the screen.

// A table with a longer cell than this is prose. On a phone its rows become paragraphs.
const LONG_CELL = 60;

// Patterns for a query as a phrase, and then for each of its words. A word matches from its start, "4.4" does not
// match "14.4" or "4.45", and "time_limit" is "--time-limit".
function patternsOf(query) {
  const words = query.split(/\s+/).map((word) => word.replace(/^-+(?=[^-])/, ""));
  const pattern = (text) => {
    const body = text.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&").replace(/[-_ ]/g, "[-_\\s]");
    const start = /^\d/.test(text) ? "(?<![\\p{L}\\p{N}.,])" : "(?<![\\p{L}\\p{N}])";
    return new RegExp(start + body + (/\d$/.test(text) ? "(?!\\d)" : ""), "iu");
  };
  return [words.join(" "), ...words].map(pattern);
}

// Mark the phrase in an element, or else its words. Returns the first mark.
function mark(element, query) {
  const [phrase, ...words] = patternsOf(query);
  const walker = document.createTreeWalker(element, NodeFilter.SHOW_TEXT);
  const texts = [];
  while (walker.nextNode()) {
    if (!walker.currentNode.parentElement.closest(".math, script, style")) texts.push(walker.currentNode);
  }
  const patterns = texts.some((text) => phrase.test(text.data)) ? [phrase] : words;
  const any = new RegExp(`(${patterns.map((pattern) => pattern.source).join("|")})`, "iu");
  for (const text of texts.filter((text) => any.test(text.data))) {
    const marked = (textContent) => Object.assign(document.createElement("mark"), { textContent });
    text.replaceWith(...text.data.split(any).map((part, k) => (k % 2 ? marked(part) : part)));
  }
  return element.querySelector("mark");
}

// Open the folds round the place that the address names, and go there.
function reveal() {
  const query = new URLSearchParams(location.search).get("find")?.trim();
  const place = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  const within = place?.querySelector(":scope > :is(summary, .caption)") ?? place ?? document.querySelector("article");
  const found = query && (within.querySelector("mark") ?? mark(within, query));
  const target = found || place;
  if (!target) return;
  for (let fold = target.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  target.scrollIntoView({ behavior: "instant", block: "start" });
}

// Set words to the left, name each cell for when rows become paragraphs, and say when the table scrolls.
function suit(table) {
  const headings = [...(table.tHead?.rows[0]?.cells ?? [])];
  const rows = [...(table.tBodies[0]?.rows ?? [])].filter((row) => row.cells.length === headings.length);
  const isProse = rows.some((row) => [...row.cells].some((cell) => cell.textContent.length > LONG_CELL));
  table.classList.toggle("prose", isProse);
  headings.forEach((heading, column) => {
    const cells = rows.map((row) => row.cells[column]);
    const isWords = cells.some((cell) => /\p{L}{3}/u.test(cell.textContent));
    for (const cell of isWords ? [heading, ...cells] : []) cell.classList.add("words");
    for (const cell of isProse ? cells : []) cell.dataset.heading = cell.textContent.trim() && heading.textContent;
  });
  if (!table.parentElement.matches(".table-wrapper")) {
    const wrapper = Object.assign(document.createElement("div"), { className: "table-wrapper" });
    table.replaceWith(wrapper);
    wrapper.append(table);
  }
  const wrapper = table.parentElement;
  const hint = Object.assign(document.createElement("div"), { className: "scroll-hint", hidden: true });
  hint.textContent = "The table scrolls sideways →";
  wrapper.before(hint);
  new ResizeObserver(() => (hint.hidden = wrapper.scrollWidth <= wrapper.clientWidth + 1)).observe(wrapper);
}

document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll("article table").forEach(suit);
  for (const figure of document.querySelectorAll(".cell_output img")) {
    figure.onclick = () => figure.classList.toggle("enlarged"); // On a phone, that is its full size.
  }
  reveal();
});
addEventListener("hashchange", reveal);

// Pictures and equations move what is below them, so go to the place again, unless the reader has moved on.
let hasMovedOn = performance.getEntriesByType("navigation")[0]?.type !== "navigate";
for (const event of ["wheel", "pointerdown", "keydown"]) addEventListener(event, () => (hasMovedOn = true));
addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  if (!hasMovedOn) reveal();
});
