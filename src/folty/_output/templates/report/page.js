"use strict";
// The page is whole without this. It adds sorting, a search that has an address, and arrow keys.
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const index = JSON.parse(document.getElementById("index").textContent);
const search = document.getElementById("search");
const overview = document.querySelector("#findings tbody");
const choices = all("select", search.form);
const rows = [...overview.rows];
const cards = index.findings.map(({ number }) => document.getElementById(`finding-${number}`));
const names = Object.entries(index.names).map(([code, texts]) => [+code, texts.map((text) => text.toLowerCase())]);

// Sorting. Each heading holds its cells' ranks, in the order in which the rows were written.
const written = new WeakMap();
for (const heading of all("th[data-ranks]")) {
  const button = document.createElement("button");
  button.append(...heading.childNodes);
  heading.append(button);
}

function sort(heading) {
  const body = heading.closest("table").tBodies[0];
  if (!written.has(body)) written.set(body, [...body.rows]);
  const ranks = heading.dataset.ranks.split(",");
  const way = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", way > 0 ? "ascending" : "descending");
  const order = [...ranks.keys()].sort((a, b) => way * (ranks[a] - ranks[b]));
  body.append(...order.map((i) => written.get(body)[i]));
  setTabStop();
}

// The table of findings is one stop for Tab, however long it is. Arrow keys move within it.
const shownLinks = () => all("tr:not([hidden]) a", overview);

function setTabStop(chosen = shownLinks()[0]) {
  for (const link of all("a", overview)) link.tabIndex = link === chosen ? 0 : -1;
}

overview.addEventListener("keydown", (event) => {
  const links = shownLinks();
  const at = links.indexOf(event.target);
  const next = links[{ ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: links.length - 1 }[event.key]];
  if (!next) return;
  event.preventDefault();
  next.focus();
});
overview.addEventListener("focusin", ({ target }) => setTabStop(target));

document.addEventListener("click", ({ target }) => {
  if (target.matches("th button")) sort(target.parentElement);
  else if (overview.contains(target) && !target.closest("a") && getSelection().isCollapsed) {
    target.closest("tr")?.querySelector("a").click();
  }
});

// A whole id or label finds that vertex alone, so 7 does not find 17. Other text finds all that contain it.
function matching(text) {
  const having = (test) => names.filter(([, texts]) => texts.some(test));
  const exact = having((name) => name === text);
  return new Set((exact.length ? exact : having((name) => name.includes(text))).map(([code]) => code));
}

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const MOST_SPARE = 500;

// What a finding holds of these vertices, but has no room to show.
function unlisted(finding, wanted) {
  const { edge } = index.nouns;
  const isWanted = ([source, target]) => wanted.has(source) || wanted.has(target);
  const found = finding.spare.filter(isWanted);
  const shown = found.slice(0, MOST_SPARE);
  const absent = finding.absent.filter(isWanted).reduce((sum, [, , count]) => sum + count, 0);
  const misses = finding.misses.filter((code) => wanted.has(code)).map((code) => index.names[code][0]);
  const box = element("div", "unlisted");
  if (misses.length) {
    box.append(element("p", "misses found", `Counted in the share, but no match: ${misses.slice(0, MOST_SPARE).join(", ")}`));
  }
  if (shown.length) {
    const line = (tag, cells) => element("tr", tag === "td" ? "found" : "", ...cells.map((cell, i) => element(tag, finding.columns[i][1], cell)));
    const head = element("thead", "", line("th", finding.columns.map(([name]) => name)));
    const body = element("tbody", "", ...shown.map((row) => line("td", row.slice(2))));
    box.append(element("p", "cut", `The search finds ${counted(shown.length, edge)} that the table below has no room for:`));
    box.append(element("div", "scroll", element("table", "", head, body)));
  }
  const left = found.length - shown.length + absent;
  if (left) box.append(element("p", "faint cut", `Not shown: ${counted(left, `more ${edge}`)} that the search would find.`));
  return box;
}

let applied = "";
function filter(text, isForced) {
  if (search.value !== text) search.value = text;
  if (text === applied && !isForced) return;
  applied = text;
  const wanted = text.trim() ? matching(text.trim().toLowerCase()) : null;
  const full = new Set([...(wanted ?? [])].map((code) => index.names[code][0]));
  const has = (codes) => codes.some((code) => wanted.has(code));
  for (const box of all(".unlisted")) box.remove();
  for (const marked of all(".found")) marked.classList.remove("found");
  index.findings.forEach((finding, i) => {
    const card = cards[i];
    const isChosen = choices.every(({ name, value }) => !value || finding.tags[name] === value);
    card.hidden = rows[i].hidden = !isChosen || (wanted !== null && !has(finding.vertices) && !has(finding.misses));
    if (card.hidden || !wanted) return;
    for (const node of all(".node", card)) node.classList.toggle("found", wanted.has(+node.dataset.vertex));
    for (const cell of all("td.vertex", card)) if (full.has(cell.textContent)) cell.parentElement.classList.add("found");
    const first = finding.spare.length && card.querySelector("tr.found");
    if (first) first.closest(".scroll").scrollTop = first.offsetTop - 2 * first.offsetHeight;
    card.querySelector("figure").before(unlisted(finding, wanted));
  });
  for (const group of all("section.case")) group.hidden = !group.querySelector("article:not([hidden])");
  const count = cards.filter((card) => !card.hidden).length;
  const missed = wanted ? index.findings.filter((one) => has(one.misses) && !has(one.vertices)).length : 0;
  const who = full.size === 1 ? [...full][0] : `“${text.trim()}”`;
  const how = missed ? `, in ${missed.toLocaleString("en")} only as counted in the share, with no match` : "";
  document.getElementById("status").textContent = wanted
    ? `${who} is in ${count ? count.toLocaleString("en") : "none"} of the ${cards.length.toLocaleString("en")} on this page${how}.`
    : choices.some(({ value }) => value) ? `Shown: ${count.toLocaleString("en")} of ${cards.length.toLocaleString("en")}.` : "";
  setTabStop();
}

// Each entry of the history keeps its search, so Back returns to what was on the screen.
let isTyping = false;
search.addEventListener("input", () => {
  const address = search.value ? `#q=${encodeURIComponent(search.value.toWellFormed?.() ?? search.value)}` : "#findings";
  history[isTyping ? "replaceState" : "pushState"]({ text: search.value }, "", address);
  isTyping = true;
  filter(search.value);
});
for (const choice of choices) choice.addEventListener("change", () => filter(applied, true));
search.addEventListener("blur", () => (isTyping = false));
search.form.addEventListener("submit", (event) => {
  event.preventDefault();
  isTyping = false;
});

// From the view of a finding or a case, the way back leads to its row in the table.
let opened = null;
function follow() {
  isTyping = false;
  const asked = new URLSearchParams(location.hash.slice(1)).get("q");
  const target = document.getElementById(asked === null ? location.hash.slice(1) : "findings");
  const isNew = !history.state;
  const isCut = target?.matches("[hidden], [hidden] *, .case:has([hidden])");
  if (isNew && isCut) for (const choice of choices) choice.value = "";
  filter(isNew ? (asked ?? (isCut || !target ? "" : applied)) : history.state.text, isCut);
  history.replaceState({ text: applied }, "");
  if (isNew && (asked !== null || isCut)) target.scrollIntoView();
  const view = target?.matches("article, section.case") ? target : null;
  const link = !view && opened && rows[cards.findIndex((card) => opened.contains(card))].querySelector("a");
  if (link && (!isNew || asked === null)) requestAnimationFrame(() => link.focus({ preventScroll: !isNew }));
  opened = view;
}

search.form.hidden = false;
addEventListener("popstate", follow);
setTabStop();
follow();
