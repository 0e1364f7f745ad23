// A click on the picture adds a line for that cell, and each line is marked on the picture.
const lines = document.getElementById("lines");
const marks = document.getElementById("marks");
const boxes = new Map([...document.querySelectorAll("[data-cell]")].map((box) => [box.dataset.cell, box]));
const field = (line, name) => line.querySelector(`[name="line.${name}"]`);
const corners = (line) => field(line, "cell").value.normalize("NFKC").trim().toUpperCase().split(":");
let current = null;

function addLine() {
  lines.append(document.getElementById("new-line").content.cloneNode(true));
  return lines.lastElementChild;
}

function choose(line, name) {
  current = line;
  refresh();
  field(line, name).focus();
}

function refresh() {
  marks.replaceChildren();
  for (const line of lines.children) {
    const item = field(line, "item").selectedOptions[0];
    const units = item.dataset.units?.split(" ") ?? [];
    const unit = field(line, "unit");
    for (const option of unit.options) option.hidden = option.value !== "" && !units.includes(option.value);
    if (!units.includes(unit.value)) unit.value = "";
    unit.hidden = units.length < 2;
    field(line, "name").hidden = !item.value.endsWith(":");
    line.querySelector(".group").textContent = item.closest("optgroup")?.label ?? "";
    mark(line, item.value === "");
  }
}

function mark(line, isUnset) {
  const [first, last] = corners(line).map((cell) => boxes.get(cell));
  let box = first;
  for (let row = 0; box && row < Number(field(line, "rows").value || 1); row++) {
    const [start, end] = [box.getBBox(), (last ?? box).getBBox()];
    const shape = document.createElementNS("http://www.w3.org/2000/svg", "rect");
    const size = { x: start.x, y: start.y, width: end.x + end.width - start.x, height: end.y + end.height - start.y };
    for (const [name, value] of Object.entries(size)) shape.setAttribute(name, Math.max(value, 0));
    shape.classList.toggle("unset", isUnset);
    shape.classList.toggle("current", line === current);
    marks.append(shape);
    box = last ? null : boxes.get(box.dataset.cell.replace(/\d+/, box.dataset.below));
  }
}

document.getElementById("sheet").addEventListener("click", (event) => {
  const { cell, label } = event.target.dataset;
  if (!cell) return;
  if (event.shiftKey && current) {
    field(current, "cell").value = `${corners(current)[0]}:${cell}`;
    field(current, "item").value ||= "photo";
    return choose(current, "item");
  }
  let line = [...lines.children].find((each) => corners(each)[0] === cell);
  if (!line) {
    // A line that was given no item was a slip of the mouse, and moves to this cell.
    line = current?.isConnected && field(current, "item").value === "" ? current : addLine();
    field(line, "cell").value = cell;
    field(line, "name").value = label ?? "";
  }
  choose(line, "item");
});
document.getElementById("add").addEventListener("click", () => choose(addLine(), "cell"));
lines.addEventListener("input", refresh);
lines.addEventListener("focusin", (event) => {
  current = event.target.closest("li");
  refresh();
});
lines.addEventListener("click", (event) => {
  if (!event.target.matches("[data-remove]")) return;
  event.target.closest("li").remove();
  refresh();
});
refresh();
