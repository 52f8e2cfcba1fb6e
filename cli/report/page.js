// Fills the page from its data. Text from the file goes in through textContent alone.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const drawings = data.drawings.map((drawing) => new Drawing(drawing));
const maps = data.measures.filter((measure) => measure.key !== "folded");

const whole = (n) => n.toLocaleString("en-US");
const nameOf = (block) => data.blocks[block]?.name ?? `block ${block}`;
function brief(x) {
  if (x === null || x === undefined || Number.isNaN(x)) return "none";
  return x !== 0 && (Math.abs(x) < 1e-3 || Math.abs(x) >= 1e5) ? x.toExponential(2) : String(Number(x.toPrecision(3)));
}
const unscaled = (measure, x) => (measure.logarithmic ? 10 ** x : x);

function add(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

function addRow(table, tag, cells) {
  const row = add(table, "tr");
  return cells.map((text) => add(row, tag, text));
}

function showVerdict() {
  const { cells, folded_cells: folds, block_count: count } = data;
  document.title = `curvi report: ${data.file}`;
  document.querySelector("header").classList.toggle("folded", !data.valid);
  byId("verdict").textContent = folds > 0
    ? `✗ Not valid: ${whole(folds)} of ${whole(cells)} cells are folded`
    : data.valid ? `✓ Valid: none of ${whole(cells)} cells is folded`
      : `✗ Not valid: none of ${whole(cells)} cells has a volume`;
  byId("about").textContent = `${data.file} · ${data.format} · ${whole(count)} ${count === 1 ? "block" : "blocks"}`;
  const blocks = Object.values(data.blocks);
  const total = (of) => blocks.reduce((sum, block) => sum + (of(block) ?? 0), 0);
  byId("warnings").textContent = [
    [total((b) => b.zero_cells), "cells have no volume"],
    [total((b) => b.negative_corner_cells), "cells have a negative corner"],
    [total((b) => b.blanked_cells), "cells are blanked"],
    [folds > 0 ? 0 : total((b) => b.metrics?.nonpositive_volumes), "volumes are not positive with this scheme; try fv2"],
  ].filter(([n]) => n > 0).map(([n, what]) => `${whole(n)} ${what}.`).join(" ");
  const thinned = drawings.filter((drawing) => drawing.thinned);
  const sizes = (d, counts) => counts.slice(0, d.dimension).join(" × ");
  byId("thinned").textContent =
    (thinned.length ? `Thinned for drawing: ${thinned.slice(0, 3).map((d) => `${nameOf(d.block)} from ${sizes(d, d.nodes)} to ${sizes(d, d.count)} nodes`).join("; ")}` +
      `${thinned.length > 3 ? `; and ${thinned.length - 3} more blocks` : ""}. Each patch shows the worst cell in it. The histograms and lists cover every cell. ` : "") +
    (blocks.length < count ? `Only the worst ${whole(blocks.length)} blocks are drawn and listed.` : "");
}

function drawHistogram(canvas, measure) {
  const [width, height, base] = [340, 110, 92];
  [canvas.width, canvas.height] = [2 * width, 2 * height];
  canvas.style.width = `${width}px`;
  const pen = canvas.getContext("2d");
  pen.scale(2, 2);
  const [first, last] = [measure.histogram[0][0], measure.histogram.at(-1)[0]];
  const merged = Math.ceil((last - first + 1) / 40);
  const bars = new Array(Math.floor((last - first) / merged) + 1).fill(0);
  for (const [bin, count] of measure.histogram) bars[Math.floor((bin - first) / merged)] += count;
  const most = Math.max(...bars);
  pen.fillStyle = "#2a788e";
  bars.forEach((count, n) => {
    const tall = (76 * Math.log1p(count)) / Math.log1p(most);
    pen.fillRect((n * width) / bars.length, base - tall, width / bars.length - 1, tall);
  });
  pen.fillStyle = "#444c56";
  pen.font = "11px system-ui, sans-serif";
  pen.fillText(`cells a bar, on a log scale up to ${whole(most)}`, 0, 10);
  ["left", "center", "right"].forEach((align, n) => {
    pen.textAlign = align;
    pen.fillText(brief(unscaled(measure, (first + (n / 2) * bars.length * merged) * measure.bin)), (n * width) / 2, height - 4);
  });
}

function showCards() {
  for (const measure of [data.measures.at(-1), ...maps].filter((m) => m.worst.length)) {
    const card = add(byId("cards"), "section");
    card.id = `card-${measure.key}`;
    add(card, "h3", measure.title);
    if (measure.histogram.length) drawHistogram(add(card, "canvas"), measure);
    const table = add(Object.assign(add(card, "div"), { className: "scroll" }), "table");
    addRow(table, "th", ["Cell", "Block", measure.key === "folded" ? "Volume" : "Value"]);
    for (const cell of measure.worst) {
      const [first] = addRow(table, "td", ["", nameOf(cell.block), brief(cell.value)]);
      add(first, "button", `(${cell.index.join(", ")})`).onclick = () => goTo(measure, cell);
    }
  }
}

function showBlocks() {
  const table = byId("blocks");
  addRow(table, "th", ["Name", "Nodes", "Hand", "Volume or area", "Folded", "MDO", "ADO", "Aspect ratio", "Stretching", "GCL residual"]);
  for (const b of Object.values(data.blocks)) {
    addRow(table, "td", [b.name, b.nodes.join(" × "), b.handedness ?? b.kind, brief(b.volume ?? b.area), whole(b.folded_cells),
      ...[b.mdo, b.ado, b.aspect_ratio, b.stretching_ratio].map(brief), b.metrics ? `${brief(b.metrics.gcl_residual)} (${b.metrics.scheme})` : "none"]);
  }
}

const chosenMeasure = () => maps[byId("measure").selectedIndex];
const chosenDrawings = () => drawings.filter((d) => ["all", String(d.block)].includes(byId("block").value));
const valueOf = (quad) => quad.drawing.values[byId("measure").selectedIndex * quad.drawing.state.length + quad.patch];
let plane = [0, 1];

const view = new View(byId("view"), (quad) => {
  if (!quad) return;
  const { axes, dimension, block, thinned } = quad.drawing;
  const index = quad.cell.slice(0, dimension).map((n, a) => `${"ijk"[axes[a]]} = ${n}`).join(", ");
  byId("status").textContent = `${nameOf(block)}, ${thinned ? "patch from" : "cell"} ${index}: ${brief(unscaled(chosenMeasure(), valueOf(quad)))}`;
});

/** The two coordinates in which these polygons cover the most area. */
function bestPlane(polygons) {
  const area = ([u, v]) => polygons.reduce((sum, p) =>
    sum + Math.abs((p[2][u] - p[0][u]) * (p[3][v] - p[1][v]) - (p[2][v] - p[0][v]) * (p[3][u] - p[1][u])), 0);
  return [[0, 1], [0, 2], [1, 2]].reduce((best, next) => (area(next) > area(best) ? next : best));
}

function paint() {
  const measure = chosenMeasure();
  const values = view.quads.map(valueOf).filter(Number.isFinite);
  const lo = values.reduce((a, b) => Math.min(a, b), Infinity);
  const hi = Math.max(values.reduce((a, b) => Math.max(a, b), -Infinity), lo + measure.bin);
  const shade = (fraction) => colour(measure.worse > 0 ? fraction : 1 - fraction);
  for (const quad of view.quads)
    quad.colour = quad.folded ? FOLDED : Number.isFinite(valueOf(quad)) ? shade((valueOf(quad) - lo) / (hi - lo)) : BLANK;
  const stops = [0, 0.2, 0.4, 0.6, 0.8, 1];
  byId("ramp").firstElementChild.style.background = `linear-gradient(to right, ${stops.map(shade)})`;
  byId("ticks").replaceChildren();
  for (const n of [0, 1, 2, 3, 4]) add(byId("ticks"), "span", brief(unscaled(measure, lo + ((hi - lo) * n) / 4)));
  view.edges = byId("edges").checked;
  view.draw();
}

function showSlice(refit, facing) {
  const chosen = chosenDrawings();
  const solid = chosen.find((d) => d.dimension === 3);
  const axis = byId("axis").selectedIndex;
  byId("slicing").hidden = !solid;
  byId("slice").max = Math.max(0, ...chosen.map((d) => (d.dimension === 3 ? d.patches[axis] - 1 : 0)));
  const layer = Number(byId("slice").value);
  byId("slice-label").textContent = chosen.length === 1 && solid ? `cell ${solid.lines[axis][layer]}` : `layer ${layer}`;
  const quads = chosen.flatMap((d) => (d.dimension < 3 ? d.slice(2, 0) : layer < d.patches[axis] ? d.slice(axis, layer) : []));
  const choice = byId("plane").value;
  if (refit) plane = /\d/.test(choice) ? [...choice].map(Number) : bestPlane(facing ? [facing] : quads.map((quad) => quad.space));
  for (const quad of quads) {
    quad.folded = quad.drawing.state[quad.patch] === 2;
    quad.flat = choice === "index" || quad.drawing.dimension === 1 ? quad.index : quad.space.map((x) => plane.map((k) => x[k]));
  }
  view.quads = quads.sort((a, b) => a.folded - b.folded);
  view.mark = null;
  if (refit) view.fit(quads.flatMap((quad) => quad.flat), 1.05);
  byId("status").textContent = choice === "index" ? "" : `${"xyz"[plane[0]]} to the right, ${"xyz"[plane[1]]} up`;
  paint();
}

/** Shows one of the worst cells, with its own outline even where its block was thinned. */
function goTo(measure, cell) {
  const drawing = drawings.find((d) => d.block === cell.block);
  if (!drawing) return;
  if (maps.includes(measure)) byId("measure").value = measure.key;
  byId("block").value = cell.block;
  byId("plane").value = "auto";
  const axis = drawing.dimension === 3 ? byId("axis").selectedIndex : 2;
  byId("slice").max = drawing.patches[axis] - 1;
  byId("slice").value = drawing.layerOf(axis, cell.cell[axis]);
  const [a, b] = [1, 2, 4].filter((bit) => bit !== 1 << axis);
  const face = [0, a, a + b, b].map((n) => cell.corners[n % cell.corners.length]);
  showSlice(true, face);
  view.markFolded = measure.key === "folded";
  if (drawing.dimension > 1) view.fit((view.mark = face.map((x) => plane.map((k) => x[k]))), 6);
  view.draw();
  byId("controls").scrollIntoView({ block: "nearest" });
}

function start() {
  showVerdict();
  showCards();
  showBlocks();
  byId("fold-swatch").style.background = FOLDED;
  byId("blank-swatch").style.background = BLANK;
  for (const measure of maps) add(byId("measure"), "option", measure.title).value = measure.key;
  if (drawings.length > 1) add(byId("block"), "option", "all").value = "all";
  for (const d of drawings) add(byId("block"), "option", nameOf(d.block)).value = d.block;
  for (const name of "ijk") add(byId("axis"), "option", name);
  // Across the thinnest axis, which for an extruded grid shows the section.
  const nodes = drawings.find((d) => d.dimension === 3)?.nodes ?? [];
  byId("axis").selectedIndex = Math.max(nodes.lastIndexOf(Math.min(...nodes)), 0);
  byId("slice").value = 0;
  byId("measure").onchange = byId("edges").onchange = paint;
  byId("slice").oninput = () => showSlice(false);
  byId("block").onchange = byId("axis").onchange = byId("plane").onchange = byId("fit").onclick = () => showSlice(true);
  // A link can name a view: #measure=aspect&x=0.5&y=0.06&width=0.01
  const link = new URLSearchParams(location.hash.slice(1));
  if (maps.some((m) => m.key === link.get("measure"))) byId("measure").value = link.get("measure");
  showSlice(true);
  if (link.get("width") > 0) {
    view.centre = ["x", "y"].map((name) => Number(link.get(name)));
    view.scale = view.canvas.clientWidth / link.get("width");
    view.draw();
  }
}

start();
