// Searches `names`, which stands above. What it shows is set as text, never as markup.

/** @typedef {{module: string, name: string, declaration: string, doc: string}} Entry */

const MOST_SHOWN = 200;
const box = /** @type {HTMLInputElement} */ (document.getElementById("search"));
const results = /** @type {HTMLElement} */ (document.getElementById("results"));
const page = /** @type {HTMLElement} */ (document.getElementById("page"));

/**
 * Lower is better, and -1 is no match.
 * @type {(entry: Entry, query: string) => number}
 */
function rank(entry, query) {
  const name = entry.name.toLowerCase();
  const whole = `${entry.module}.${entry.name}`.toLowerCase();
  const all = `${whole} ${entry.declaration} ${entry.doc}`.toLowerCase();
  return [
    name === query || whole === query,
    name.startsWith(query),
    whole.includes(query),
    query.split(/\s+/).every((word) => all.includes(word)),
  ].indexOf(true);
}

/** @type {(tag: string, text: string) => HTMLElement} */
function element(tag, text) {
  return Object.assign(document.createElement(tag), { textContent: text });
}

/** @type {(entry: Entry) => HTMLElement} */
function result(entry) {
  const link = element("a", `${entry.module}.${entry.name}`);
  link.setAttribute("href", `${entry.module}.html#${entry.name}`);
  link.className = "name";
  const summary = element("p", "");
  const pieces = entry.doc.split("\n\n")[0].split("`");
  summary.append(...pieces.map((piece, index) => element(index % 2 ? "code" : "span", piece)));
  const section = element("section", "");
  section.append(link, element("pre", entry.declaration), summary);
  return section;
}

/** @type {(text: string) => void} */
function search(text) {
  box.value = text;
  const query = text.trim().toLowerCase();
  page.hidden = query !== "";
  results.hidden = query === "";
  const ranked = query === "" ? [] : names.map((/** @type {Entry} */ entry) => ({ entry, rank: rank(entry, query) }));
  const found = ranked.filter((it) => it.rank >= 0).sort((a, b) => a.rank - b.rank);
  const heading = element("h1", found.length === 1 ? "1 result" : `${found.length} results`);
  results.replaceChildren(heading, ...found.slice(0, MOST_SHOWN).map((it) => result(it.entry)));
}

box.addEventListener("input", () => search(box.value));
// A result on this very page does not load it again.
results.addEventListener("click", (event) => {
  if (event.target instanceof HTMLAnchorElement) {
    page.hidden = false;
    results.hidden = true;
  }
});
document.addEventListener("keydown", (event) => {
  if (event.key === "/" && event.target !== box) {
    event.preventDefault();
    box.focus();
  } else if (event.key === "Escape") {
    search("");
  } else if (event.key === "Enter" && event.target === box) {
    results.querySelector("a")?.click();
  }
});
search(new URLSearchParams(location.search).get("search") ?? "");
