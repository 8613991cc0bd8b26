"use strict";
// The page is whole without this. It adds sorting, a search that has an address, and arrow keys.
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const index = JSON.parse(document.getElementById("index").textContent);
const search = document.getElementById("search");
const overview = document.querySelector("#findings tbody");
const rows = [...overview.rows];
const cards = rows.map((_, i) => document.getElementById(`finding-${i + 1}`));
const names = Object.entries(index.names).map(([code, texts]) => [+code, texts.map((text) => text.toLowerCase())]);
const involved = new Set(index.findings.flat());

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
  setTabStop(next);
  next.focus();
});

document.addEventListener("click", ({ target }) => {
  if (target.matches("th button")) sort(target.parentElement);
  else if (overview.contains(target) && !target.closest("a") && getSelection().isCollapsed) {
    target.closest("tr")?.querySelector("a").click();
  }
});

// A whole id or label finds that vertex alone, so 7 does not find 17. Other text finds all that contain it.
function matching(text) {
  const having = (test) => names.filter(([code, texts]) => involved.has(code) && texts.some(test));
  const exact = having((name) => name === text);
  return new Set((exact.length ? exact : having((name) => name.includes(text))).map(([code]) => code));
}

let applied = "";
function filter(text) {
  if (search.value !== text) search.value = text;
  if (text === applied) return;
  applied = text;
  const wanted = text.trim() ? matching(text.trim().toLowerCase()) : null;
  const full = new Set([...(wanted ?? [])].map((code) => index.names[code][0]));
  for (const element of all(".found")) element.classList.remove("found");
  cards.forEach((card, i) => {
    card.hidden = rows[i].hidden = wanted !== null && !index.findings[i].some((code) => wanted.has(code));
    if (card.hidden || !wanted) return;
    for (const node of all(".node", card)) node.classList.toggle("found", wanted.has(+node.dataset.vertex));
    for (const cell of all("td.vertex", card)) if (full.has(cell.textContent)) cell.parentElement.classList.add("found");
  });
  for (const group of all("section.case")) group.hidden = !group.querySelector("article:not([hidden])");
  const count = cards.filter((card) => !card.hidden).length;
  const who = full.size === 1 ? [...full][0] : `“${text.trim()}”`;
  document.getElementById("status").textContent = wanted
    ? `${who} is in ${count ? count.toLocaleString("en") : "none"} of the ${cards.length.toLocaleString("en")} on this page.`
    : "";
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
search.addEventListener("blur", () => (isTyping = false));
search.form.addEventListener("submit", (event) => {
  event.preventDefault();
  isTyping = false;
});

function follow() {
  isTyping = false;
  if (history.state) return filter(history.state.text);
  const asked = new URLSearchParams(location.hash.slice(1)).get("q");
  const target = document.getElementById(asked === null ? location.hash.slice(1) : "findings");
  const wasHidden = target?.closest("[hidden]");
  filter(asked ?? (wasHidden || !target ? "" : applied));
  history.replaceState({ text: applied }, "");
  if (asked !== null || wasHidden) target.scrollIntoView();
}

search.form.hidden = false;
addEventListener("popstate", follow);
setTabStop();
follow();
