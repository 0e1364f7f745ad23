// Drawing a section: click to add a point to the chosen line, drag to move one, drag the background to pan.
import { circleThrough, rounded, shapesOf } from "./section_lines.js";
import { offerImport } from "./line_import.js";

const editor = document.querySelector("#editor");
const [svg, list, status] = ["svg", "#editor-line", "[role=status]"].map((each) => editor.querySelector(each));
const button = (name) => editor.querySelector(`[data-do=${name}]`);
const words = JSON.parse(editor.dataset.words);
const shapes = shapesOf(list);
const chosen = () => shapes[list.selectedIndex];
const history = [];
const REACH_PX = 12;
let view = { x: 20, y: 15, metres: 80 }; // the middle, and the width shown
let selected = null;
let onArc = [];
let drag = null;

const scale = () => svg.clientWidth / view.metres;
const toScreen = ([x, y]) => [svg.clientWidth / 2 + (x - view.x) * scale(), svg.clientHeight / 2 - (y - view.y) * scale()];

function toSection(event) {
  const box = svg.getBoundingClientRect();
  return [view.x + (event.clientX - box.left - box.width / 2) / scale(), view.y - (event.clientY - box.top - box.height / 2) / scale()];
}

function add(tag, attributes, text = "") {
  const element = document.createElementNS(svg.namespaceURI, tag);
  Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, value));
  element.textContent = text;
  svg.append(element);
}

function drawGrid() {
  const [width, height, least] = [svg.clientWidth, svg.clientHeight, 70 / scale()];
  const step = [1, 2, 5, 10].map((times) => times * 10 ** Math.floor(Math.log10(least))).find((each) => each >= least);
  const ticks = (middle, pixels) => {
    const first = Math.ceil((middle - pixels / 2 / scale()) / step);
    return Array.from({ length: Math.ceil(pixels / scale() / step) }, (_, at) => rounded((first + at) * step));
  };
  for (const value of ticks(view.x, width)) {
    const [x] = toScreen([value, 0]);
    add("line", { class: "grid-line", x1: x, x2: x, y1: 0, y2: height });
    add("text", { class: "tick", x: x + 3, y: height - 5 }, value);
  }
  for (const value of ticks(view.y, height)) {
    const [, y] = toScreen([0, value]);
    add("line", { class: "grid-line", x1: 0, x2: width, y1: y, y2: y });
    if (y < height - 24) add("text", { class: "tick", x: 3, y: y - 3 }, value);
  }
}

function draw() {
  svg.replaceChildren();
  drawGrid();
  for (const shape of shapes) {
    const points = (shape.read() ?? []).map(toScreen);
    if (!points.length) continue;
    const [[x, y], radius] = [points[0], shape.circular && points[1][1] - points[0][1]];
    if (shape.circular) add("path", { class: shape.style, d: `M ${x - radius} ${y} a ${radius} ${radius} 0 0 0 ${2 * radius} 0` });
    else add("polyline", { class: shape.style, points: points.join(" ") });
  }
  const own = chosen().read();
  [...(own ?? []), ...onArc].map(toScreen).forEach(([cx, cy], at) => add("circle", { class: at === selected ? "handle chosen" : "handle", cx, cy, r: 6 }));
  const point = own?.[selected];
  const hint = chosen().circular ? words[own?.length ? "moveCircle" : "newCircle"] : words.line;
  status.textContent = !own ? words.unreadable : point ? `x = ${rounded(point[0])}, y = ${rounded(point[1])}` : hint;
  button("remove").disabled = !point;
  button("undo").disabled = !history.length;
}

function fit() {
  const points = shapes.flatMap((shape) => shape.read() ?? []);
  if (points.length > 1) {
    const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
    const [left, right, bottom, top] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
    const metres = 1.3 * Math.max(right - left, ((top - bottom) * svg.clientWidth) / svg.clientHeight, 10);
    view = { x: (left + right) / 2, y: (bottom + top) / 2, metres };
  }
  draw();
}

function remember() {
  history.push(shapes.flatMap((shape) => shape.fields.map((field) => [field, field.value])));
}

// A section has one slip surface, so drawing a circle takes the place of a line, and the other way round.
function write(shape, points) {
  if (shape.style === "slip" && points.length) shapes.filter((each) => each.style === "slip").forEach((each) => each.write([]));
  shape.write(points);
  for (let fold = shape.fields[0].closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
}

// To a point of another line if one is near, or else to a tenth of a metre.
function snapped(place) {
  const others = shapes.filter((shape) => shape !== chosen() && !shape.circular).flatMap((shape) => shape.read() ?? []);
  return others[nearest(others, place, REACH_PX / 2)] ?? place.map((each) => rounded(each, 1));
}

function nearest(points, [x, y], pixels) {
  const gaps = points.map((point) => Math.hypot(point[0] - x, point[1] - y) * scale());
  return Math.min(...gaps) <= pixels ? gaps.indexOf(Math.min(...gaps)) : null;
}

function insert(place) {
  const points = chosen().read();
  if (!points) return;
  if (chosen().circular) {
    if (points.length || onArc.push(place) < 3) return;
    const circle = circleThrough(onArc.splice(0));
    if (circle) remember(), write(chosen(), circle);
    return;
  }
  const way = points.length && points[0][0] > points.at(-1)[0] ? -1 : 1;
  selected = points.filter(([x]) => (x - place[0]) * way <= 0).length;
  points.splice(selected, 0, place);
  remember();
  write(chosen(), points);
}

// A point stops at its neighbours' x, so that a line never turns back.
function move([x, y]) {
  const points = chosen().read();
  if (chosen().circular) {
    const [[centreX, centreY], [, lowest]] = points;
    return write(chosen(), selected ? [[centreX, centreY], [centreX, Math.min(y, centreY - 0.5)]] : [[x, y], [x, y - centreY + lowest]]);
  }
  const way = points[0][0] > points.at(-1)[0] ? -1 : 1;
  const [before, after] = [points[selected - way]?.[0] ?? -Infinity, points[selected + way]?.[0] ?? Infinity];
  points[selected] = [Math.min(Math.max(x, before), after), y];
  write(chosen(), points);
}

svg.addEventListener("pointerdown", (event) => {
  if (event.button) return;
  svg.setPointerCapture(event.pointerId);
  selected = nearest(chosen().read() ?? [], toSection(event), REACH_PX);
  drag = { x: event.clientX, y: event.clientY, view, moved: false };
  draw();
});

svg.addEventListener("pointermove", (event) => {
  if (!drag || (!drag.moved && Math.hypot(event.clientX - drag.x, event.clientY - drag.y) < 4)) return;
  if (selected === null) {
    view = { ...view, x: drag.view.x - (event.clientX - drag.x) / scale(), y: drag.view.y + (event.clientY - drag.y) / scale() };
  } else {
    if (!drag.moved) remember();
    move(snapped(toSection(event)));
  }
  drag.moved = true;
  draw();
});

svg.addEventListener("pointerup", (event) => {
  if (drag && !drag.moved && selected === null) insert(snapped(toSection(event)));
  drag = null;
  draw();
});
svg.addEventListener("pointercancel", () => (drag = null));

const actions = {
  remove() {
    remember();
    write(chosen(), chosen().circular ? [] : chosen().read().filter((_, at) => at !== selected));
  },
  clear() {
    remember();
    write(chosen(), []);
  },
  undo: () => history.pop().forEach(([field, value]) => (field.value = value)),
  closer: () => (view = { ...view, metres: Math.max(view.metres / 1.5, 2) }),
  wider: () => (view = { ...view, metres: Math.min(view.metres * 1.5, 50000) }),
  fit,
};

function afresh() {
  [selected, onArc] = [null, []];
  draw();
}

Object.entries(actions).forEach(([name, action]) => button(name).addEventListener("click", () => (action(), afresh())));
list.addEventListener("change", afresh);
for (const field of shapes.flatMap((shape) => shape.fields)) {
  field.addEventListener("input", afresh);
  field.addEventListener("change", fit);
}
editor.hidden = false;
new ResizeObserver(draw).observe(svg);
fit();
offerImport(editor, shapes, words, (placed) => {
  remember();
  placed.forEach(([shape, points]) => write(shape, points));
  afresh();
  fit();
});
