// Pans, zooms and labels the map, and shows on it the row that the reader chooses.
//
// A site is its index into `names`, `xs` and `ys`. `labelled` lists the sites that may get a label,
// the most important first. page.py describes a choice.
"use strict";

const byId = (id) => document.getElementById(id);
const {names, separator, xs, ys, labelled, choices} = JSON.parse(byId("network").textContent);
const svg = byId("map");
const whole = {width: svg.viewBox.baseVal.width, height: svg.viewBox.baseVal.height};
const rows = [...document.querySelectorAll("tr[data-choice]")];
const MOST_LABELS = 90;
const LONGEST_LABEL = 26;
const FONT_SIZE = 12;
const FEW_SITES = 60; // so few are best seen all at once, whichever row is chosen

// The map's point at the middle of the frame, and the map's units to a pixel.
const view = {x: 0, y: 0, unit: 1};
let frame = measured();
let chosen = {sites: [], crosses: [], cutOff: []};
let pointedAt = null;
let isDrawPending = false;

// A hidden frame has no size, and must not be divided by.
function measured() {
  const {width, height} = svg.getBoundingClientRect();
  return {width: Math.max(width, 1), height: Math.max(height, 1)};
}

function element(tag, attributes, text = "") {
  const made = document.createElementNS(svg.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

const dots = (sites) => sites.map((site) => `M${xs[site]} ${ys[site]}h0`).join("");
const line = (sites) => "M" + sites.map((site) => `${xs[site]} ${ys[site]}`).join(" ");

// The sites whose bits are set in a base-64 mask, with the lowest bit of a byte first.
function sitesIn(mask) {
  const bytes = atob(mask);
  return [...names.keys()].filter((site) => (bytes.charCodeAt(site >> 3) >> (site & 7)) & 1);
}

// Drawing

function redraw() {
  if (!isDrawPending) requestAnimationFrame(draw);
  isDrawPending = true;
}

function draw() {
  isDrawPending = false;
  const [width, height] = [frame.width * view.unit, frame.height * view.unit];
  svg.setAttribute("viewBox", `${view.x - width / 2} ${view.y - height / 2} ${width} ${height}`);
  // The marks of a crowded map are small, and grow as the reader comes closer.
  const growth = Math.sqrt(unitForAll() / view.unit);
  for (const [name, largest] of [["--dot", 7], ["--line", 1.4]]) {
    const size = parseFloat(svg.closest("figure").style.getPropertyValue(name));
    const fitted = size * growth * Math.min(1, frame.width / 600) ** 0.5;
    svg.style.setProperty(name, `${Math.min(fitted, largest)}px`);
  }
  const arm = (chosen.crosses.length > 4 ? 4 : 6) * view.unit;
  const cross = ([x, y]) =>
    `M${x - arm} ${y - arm}l${2 * arm} ${2 * arm}m0 ${-2 * arm}l${-2 * arm} ${2 * arm}`;
  byId("crosses").setAttribute("d", chosen.crosses.map(cross).join(""));
  drawLabels();
}

const pixelOf = (x, y) =>
  [(x - view.x) / view.unit + frame.width / 2, (y - view.y) / view.unit + frame.height / 2];

// Labels are placed greedily, each on the first side of its site that is still free.
function drawLabels() {
  const isInView = (site) =>
    Math.abs(xs[site] - view.x) < (frame.width * view.unit) / 2 &&
    Math.abs(ys[site] - view.y) < (frame.height * view.unit) / 2;
  const around = ([x, y], reach) => [x - reach, y - reach, x + reach, y + reach];
  const inView = [...names.keys()].filter(isInView);
  const isCrowded = inView.length > (frame.width * frame.height) / 1200;
  const stressed = new Set([pointedAt ?? [], chosen.sites].flat());
  const cutOff = new Set(chosen.cutOff);
  const others = isCrowded ? [] : labelled.filter(isInView);
  others.sort((a, b) => cutOff.has(b) - cutOff.has(a));

  const taken = chosen.crosses.map((point) => around(pixelOf(...point), 6));
  const marks = isCrowded ? [] : inView.map((site) => around(pixelOf(xs[site], ys[site]), 3));
  const labels = [];
  for (const site of new Set([...[...stressed].filter(isInView), ...others])) {
    const isLong = names[site].length > LONGEST_LABEL && site !== pointedAt;
    const text = isLong ? `${names[site].slice(0, LONGEST_LABEL - 1)}…` : names[site];
    const [x, y] = pixelOf(xs[site], ys[site]);
    const [width, half] = [0.6 * FONT_SIZE * text.length, FONT_SIZE / 2 + 1];
    const sides = [
      ["start", x + 9, y, x + 9],
      ["end", x - 9, y, x - 9 - width],
      ["middle", x, y - 14, x - width / 2],
      ["middle", x, y + 14, x - width / 2],
    ].map(([anchor, atX, atY, left]) => ({anchor, atX, atY, box: [left, atY - half, left + width, atY + half]}));
    const avoids = (boxes) => ({box}) =>
      box[0] > 0 && box[1] > 0 && box[2] < frame.width && box[3] < frame.height &&
      !boxes.some((other) => box[0] < other[2] && other[0] < box[2] && box[1] < other[3] && other[1] < box[3]);
    const free = sides.filter(avoids(taken));
    const side = free.find(avoids(marks)) ?? (stressed.has(site) ? free[0] : null);
    if (!side) continue;
    taken.push(side.box);
    const look = {"text-anchor": side.anchor, class: stressed.has(site) ? "stressed" : ""};
    labels.push(element("text", {x: side.atX, y: side.atY + 4, ...look}, text));
    if (labels.length === MOST_LABELS) break;
  }
  // The labels are laid out in pixels, and scaled to the map's units as a group.
  const corner = [view.x - (frame.width * view.unit) / 2, view.y - (frame.height * view.unit) / 2];
  byId("labels").setAttribute("transform", `translate(${corner}) scale(${view.unit})`);
  byId("labels").style.cssText = `font-size: ${FONT_SIZE}px; stroke-width: 3px`;
  byId("labels").replaceChildren(...labels);
}

// Moving the view

const unitForAll = () => Math.max(whole.width / frame.width, whole.height / frame.height);

function moveTo(x, y, unit) {
  view.x = Math.min(Math.max(x, 0), whole.width);
  view.y = Math.min(Math.max(y, 0), whole.height);
  view.unit = unit;
  redraw();
}

const showAll = () => moveTo(whole.width / 2, whole.height / 2, unitForAll());
const pan = (right, down) => moveTo(view.x + right * view.unit, view.y + down * view.unit, view.unit);

// The point that lies so many pixels right of the middle and below it stays where it is.
function zoom(factor, right = 0, down = 0) {
  const unit = Math.min(Math.max(view.unit / factor, unitForAll() / 200), unitForAll() * 1.5);
  moveTo(view.x + right * (view.unit - unit), view.y + down * (view.unit - unit), unit);
}

// Come closer to these sites, but keep enough of their surroundings to tell where they are.
function showSites(sites) {
  if (!sites.length) return showAll();
  const [[left, right], [top, bottom]] = [xs, ys].map((axis) => {
    const sorted = Float64Array.from(sites, (site) => axis[site]).sort();
    return [sorted[0], sorted[sorted.length - 1]];
  });
  const needed = 1.5 * Math.max((right - left) / frame.width, (bottom - top) / frame.height);
  const unit = Math.max(needed, unitForAll() * Math.sqrt(FEW_SITES / names.length));
  if (unit > 0.7 * unitForAll()) showAll();
  else moveTo((left + right) / 2, (top + bottom) / 2, unit);
}

function fromMiddle({clientX, clientY}) {
  const box = svg.getBoundingClientRect();
  return [clientX - box.left - box.width / 2, clientY - box.top - box.height / 2];
}

function pointAt(event) {
  const [right, down] = fromMiddle(event);
  const [x, y] = [view.x + right * view.unit, view.y + down * view.unit];
  let [nearest, least] = [null, (16 * view.unit) ** 2];
  for (let site = 0; site < names.length; site++) {
    const distance = (xs[site] - x) ** 2 + (ys[site] - y) ** 2;
    if (distance < least) [nearest, least] = [site, distance];
  }
  if (nearest !== pointedAt) redraw();
  pointedAt = nearest;
}

// One finger or the mouse drags the map, and two fingers zoom it.
const pointers = new Map();
svg.onpointerdown = (event) => {
  svg.setPointerCapture(event.pointerId);
  pointers.set(event.pointerId, fromMiddle(event));
  pointAt(event);
};
svg.onpointerup = svg.onpointercancel = (event) => pointers.delete(event.pointerId);
svg.onpointermove = (event) => {
  const [before, now] = [pointers.get(event.pointerId), fromMiddle(event)];
  if (!before) return pointAt(event);
  const other = [...pointers.values()].find((place) => place !== before);
  const gap = ([x, y]) => Math.hypot(x - other[0], y - other[1]) || 1;
  if (other) zoom(gap(now) / gap(before), ...other);
  else pan(before[0] - now[0], before[1] - now[1]);
  pointers.set(event.pointerId, now);
};
svg.addEventListener("wheel", (event) => {
  event.preventDefault();
  const pixels = event.deltaMode ? 30 * event.deltaY : event.deltaY;
  zoom(Math.exp(-pixels / 400), ...fromMiddle(event));
}, {passive: false});

const KEYS = {
  ArrowLeft: () => pan(-60, 0),
  ArrowRight: () => pan(60, 0),
  ArrowUp: () => pan(0, -60),
  ArrowDown: () => pan(0, 60),
  "+": () => zoom(1.5),
  "=": () => zoom(1.5),
  "-": () => zoom(1 / 1.5),
  0: showAll,
};
svg.onkeydown = (event) => {
  if (!KEYS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  KEYS[event.key]();
};
byId("zoom-in").onclick = KEYS["+"];
byId("zoom-out").onclick = KEYS["-"];
byId("zoom-all").onclick = showAll;

const find = byId("find");
find.oninput = () => find.setCustomValidity("");
byId("tools").onsubmit = (event) => {
  event.preventDefault();
  const wanted = find.value.trim().toLowerCase();
  const lowered = names.map((name) => name.toLowerCase());
  const exact = lowered.indexOf(wanted);
  const site = exact < 0 ? lowered.findIndex((name) => name.includes(wanted)) : exact;
  if (site < 0) {
    find.setCustomValidity("No site has this name.");
    find.reportValidity();
  } else if (wanted) {
    pointedAt = site;
    showSites([site]);
  }
};

// Choosing a row

function choose(row) {
  const choice = choices[row.dataset.choice];
  const cutOff = sitesIn(choice.cut_off);
  const middle = ([u, v]) => [(xs[u] + xs[v]) / 2, (ys[u] + ys[v]) / 2];
  const failed = choice.failed.map((site) => [xs[site], ys[site]]);
  const crosses = [...failed, ...(choice.lines["failed-link"] ?? []).map(middle)];
  chosen = {sites: choice.named, crosses, cutOff};
  pointedAt = null;

  for (const id of ["halo", "cut-off"]) byId(id).setAttribute("d", dots(cutOff));
  const lines = Object.entries(choice.lines).filter(([, own]) => own.length);
  const path = ([name, own]) => element("path", {class: name, d: own.map(line).join("")});
  byId("chosen-links").replaceChildren(...lines.map(path));
  for (const entry of document.querySelectorAll(".legend li")) {
    entry.hidden = !svg.querySelector(`.${entry.dataset.for}[d]:not([d=""])`);
  }
  document.querySelector('.legend [data-for="cross"]').hidden = !crosses.length;

  const lead = Object.assign(document.createElement("strong"), {textContent: choice.caption});
  byId("chosen").replaceChildren(lead, " ", cutOff.map((site) => names[site]).join(separator));
  byId("chosen").scrollTop = 0;
  for (const other of rows) {
    other.classList.toggle("chosen", other === row);
    other.querySelector("button").setAttribute("aria-pressed", other === row);
  }
  showSites([...cutOff, ...choice.named, ...lines.flatMap(([, own]) => own.flat())]);
}

for (const row of rows) {
  row.onclick = () => choose(row);
  row.onkeydown = (event) => {
    const next = {ArrowDown: row.nextElementSibling, ArrowUp: row.previousElementSibling}[event.key];
    if (!next || next.hidden) return;
    event.preventDefault();
    next.querySelector("button").focus();
    choose(next);
  };
}

// The view keeps its share of the map when the window changes, and on paper.
function resized() {
  const share = view.unit / unitForAll();
  frame = measured();
  view.unit = share * unitForAll();
  draw();
}
new ResizeObserver(resized).observe(svg);
matchMedia("print").addEventListener("change", resized);

byId("tools").hidden = false;
if (rows.length) choose(rows[0]);
showAll();
