"use strict";
// Data only ever becomes text nodes, never markup.
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const SYMBOLS = ["●", "■", "▲"];
const LINE = "#d5d9de";
const ROW = 26;
const state = { chosen: 0, column: 0, direction: 1 };

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `11.5px ${getComputedStyle(document.body).fontFamily}`;
const widthOf = (text) => ruler.measureText(text).width;

function shorten(text, room) {
  const characters = [...text];
  for (let most = Math.min(characters.length, 60); most > 4 && widthOf(text) > room; most--) {
    const tail = Math.floor(most / 3);
    text = characters.slice(0, most - tail - 1).join("") + "…" + characters.slice(-tail).join("");
  }
  return text;
}

const label = (x, y, text, room, attributes) =>
  svg("text", { x, y, "text-anchor": "middle", ...attributes }, svg("title", {}, text), shorten(text, room));
const align = (table, column) => ({ class: table.numeric[column] ? "number" : "" });
const tableRow = (table, cells) => html("tr", {}, ...cells.map((cell, c) => html("td", align(table, c), cell)));

function drawDiagram(scene, width, height) {
  const room = Math.min(140, width * 0.25);
  const boxes = scene.nodes.map(([x, y, name]) => ({
    x: room / 2 + 6 + x * (width - room - 12),
    y: ROW + y * (height - 2 * ROW),
    half: widthOf(shorten(name, room)) / 2 + 5,
    name,
  }));
  const picture = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "Who took part" });
  scene.parts.forEach((_, part) => {
    const head = { id: `head${part}`, viewBox: "0 0 8 8", refX: 8, refY: 4, markerWidth: 6, markerHeight: 6, orient: "auto" };
    picture.append(svg("marker", head, svg("path", { d: "M0 0L8 4L0 8z", fill: data.colours[part] })));
  });
  for (const [source, target, part, directed] of scene.links) {
    const [a, b] = [boxes[source], boxes[target]];
    const way = Math.sign(b.x - a.x);
    const isAnchor = Math.abs(scene.nodes[source][0] - scene.nodes[target][0]) === 1;
    const d = isAnchor
      ? `M${a.x} ${a.y}V${height - 10}H${b.x}V${b.y + 11}`
      : `M${a.x + way * a.half} ${a.y}L${b.x - way * (b.half + 1)} ${b.y}`;
    const head = directed ? { "marker-end": `url(#head${part})` } : {};
    picture.append(svg("path", { d, fill: "none", stroke: data.colours[part], "stroke-width": 1.2, ...head }));
  }
  for (const { x, y, half, name } of boxes) {
    const box = { x: x - half, y: y - 10, width: 2 * half, height: 20, rx: 5, fill: "#fff", stroke: "#57606a" };
    picture.append(svg("rect", box), label(x, y, name, room));
  }
  scene.variables.forEach((name, i) => {
    const x = room / 2 + 6 + (i / 2) * (width - room - 12);
    picture.append(label(x, 10, name, room, { class: "faint", "font-style": "italic" }));
  });
  return picture;
}

function drawTimeline(scene, width) {
  const longest = Math.max(24, ...scene.lanes.map(widthOf));
  const left = Math.min(width * 0.34, longest + 1) + 14;
  const bottom = (scene.lanes.length + 0.5) * ROW;
  const along = (x) => left + x * (width - left - 26);
  const picture = svg("svg", { viewBox: `0 0 ${width} ${bottom + 44}`, role: "img", "aria-label": "When each edge came" });
  if (scene.window) {
    const [from, to] = scene.window.map(along);
    picture.append(svg("rect", { x: from, y: ROW / 3, width: to - from, height: bottom - ROW / 3, fill: "#eef1f4" }));
  }
  scene.lanes.forEach((lane, i) => {
    const y = (i + 1) * ROW;
    picture.append(svg("path", { d: `M${left} ${y}H${along(1)}`, stroke: LINE }));
    picture.append(label(left - 12, y, lane, left - 14, { "text-anchor": "end" }));
  });
  picture.append(svg("path", { d: `M${left} ${bottom}H${along(1)}`, stroke: "#57606a" }));
  let free = -Infinity;
  for (const [x, text] of scene.ticks) {
    const half = widthOf(text) / 2;
    if (along(x) - half < free || along(x) + half > width + 4) continue;
    free = along(x) + half + 6;
    picture.append(svg("path", { d: `M${along(x)} ${bottom}v4`, stroke: "#57606a" }), label(along(x), bottom + 13, text, width));
  }
  for (const [x, lane, part] of scene.marks) {
    const mark = { x: along(x), y: (lane + 1) * ROW, "text-anchor": "middle", style: `fill: ${data.colours[part]}` };
    picture.append(svg("text", mark, SYMBOLS[part]));
  }
  const caption = scene.axis + (scene.window ? "; window shaded" : "");
  picture.append(label(width - 4, bottom + 33, caption, 2 * width, { class: "faint", "text-anchor": "end" }));
  return picture;
}

function showEvidence() {
  const { scene, evidence, total } = data.solutions[state.chosen];
  const width = Math.max(300, byId("diagram").clientWidth);
  byId("chosen").textContent = `#${state.chosen + 1} · ${scene.title}`;
  byId("legend").replaceChildren(
    ...scene.parts.map((text, part) => html("span", {}, html("b", { style: `color: ${data.colours[part]}` }, SYMBOLS[part]), ` ${text}`)),
    html("span", { class: "faint" }, scene.left_out),
  );
  byId("diagram").replaceChildren(drawDiagram(scene, width, (Math.max(scene.lanes.length, 3) + 2) * ROW));
  byId("timeline").replaceChildren(drawTimeline(scene, width));
  const more = total - evidence.rows.length;
  byId("rows-extent").textContent = more
    ? `The first ${evidence.rows.length} input rows behind it. ${more.toLocaleString("en")} more are left out: folty query --evidence writes them all.`
    : `All ${total} input rows behind it.`;
  byId("rows").replaceChildren(
    html("thead", {}, html("tr", {}, ...evidence.columns.map((name, c) => html("th", align(evidence, c), name)))),
    html("tbody", {}, ...evidence.rows.map((cells) => tableRow(evidence, cells))),
  );
}

function choose(index) {
  state.chosen = index;
  rows.forEach((row, i) => row.setAttribute("aria-current", i === index));
  showEvidence();
}

function showSolutions() {
  const wanted = byId("filter").value.trim().toLowerCase();
  const ranks = data.ranks[state.column];
  const order = [...rows.keys()]
    .filter((i) => data.table.rows[i].some((cell) => cell.toLowerCase().includes(wanted)))
    .sort((a, b) => state.direction * (ranks[a] - ranks[b]) || a - b);
  body.replaceChildren(...order.map((i) => rows[i]));
  headers.forEach((header, c) =>
    header.setAttribute("aria-sort", c !== state.column ? "none" : state.direction > 0 ? "ascending" : "descending"),
  );
  byId("matching").textContent = wanted ? `${order.length} of the ${rows.length} rows on this page match.` : "";
}

const rows = data.table.rows.map((cells, index) => {
  const row = tableRow(data.table, cells);
  row.tabIndex = 0;
  row.onclick = () => {
    choose(index);
    byId("diagram").scrollIntoView({ block: "nearest", behavior: "smooth" });
  };
  row.onkeydown = (event) => event.key === "Enter" && choose(index);
  return row;
});
const headers = data.table.columns.map((name, c) => {
  const header = html("th", align(data.table, c), html("button", {}, name));
  header.onclick = () => {
    state.direction = state.column === c ? -state.direction : 1;
    state.column = c;
    showSolutions();
  };
  return header;
});
const body = html("tbody", {});
byId("solutions").append(html("thead", {}, html("tr", {}, ...headers)), body);
byId("filter").oninput = showSolutions;
window.onresize = showEvidence;
showSolutions();
choose(0);
