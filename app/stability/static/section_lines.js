// A section's lines as they stand in its form. The fields are the record: the drawing only reads and writes them.

export const rounded = (value, places = 3) => Number(value.toFixed(places)) + 0;

function cellsOf(line) {
  if (line.includes("\t")) return line.split("\t");
  const cells = line.replace(/\s*,\s+|\s+,/g, " ").trim().split(/\s+/);
  return cells.length > 1 ? cells : line.split(",");
}

function numberOf(typed) {
  const plain = typed.normalize("NFKC").trim().replace("−", "-").replace(/,(?=\d{3}(\D|$))/g, "");
  return /^[-+]?(\d+\.?\d*|\.\d+)$/.test(plain) ? Number(plain) : NaN;
}

class Polyline {
  constructor(field, label, style) {
    Object.assign(this, { fields: [field], label, style, circular: false });
  }

  // Null where the field holds something else than plain points, which drawing would overwrite.
  read() {
    const lines = this.fields[0].value.normalize("NFKC").replaceAll("、", ",").split(/[;\n]/).filter((line) => line.trim());
    const points = lines.map((line) => cellsOf(line).filter((cell) => cell.trim()).map(numberOf));
    return points.every((point) => point.length === 2 && point.every(Number.isFinite)) ? points : null;
  }

  write(points) {
    this.fields[0].value = points.map((point) => point.map((each) => rounded(each)).join(" ")).join("\n");
  }
}

// Its two handles are the centre and the lowest point.
class Circle {
  constructor(fields, label) {
    Object.assign(this, { fields, label, style: "slip", circular: true });
  }

  read() {
    if (this.fields.every((field) => !field.value.trim())) return [];
    const [x, y, radius] = this.fields.map((field) => numberOf(field.value));
    return Number.isFinite(x + y) && radius > 0 ? [[x, y], [x, y - radius]] : null;
  }

  write(points) {
    const values = points.length ? [...points[0], points[0][1] - points[1][1]].map((each) => rounded(each)) : ["", "", ""];
    this.fields.forEach((field, at) => (field.value = values[at]));
  }
}

export function circleThrough([[ax, ay], [bx, by], [cx, cy]]) {
  const [px, py, qx, qy] = [bx - ax, by - ay, cx - ax, cy - ay];
  const twice = 2 * (px * qy - py * qx);
  const x = (qy * (px * px + py * py) - py * (qx * qx + qy * qy)) / twice;
  const y = (px * (qx * qx + qy * qy) - qx * (px * px + py * py)) / twice;
  const radius = Math.hypot(x, y);
  return radius < 2000 ? [[ax + x, ay + y], [ax + x, ay + y - radius]] : null;
}

// In the order of the options of the editor's list, each of which names its fields.
export function shapesOf(list) {
  return [...list.options].map((option) => {
    const fields = option.value.split(" ").map((name) => list.form.elements[name]);
    return fields.length > 1 ? new Circle(fields, option.text) : new Polyline(fields[0], option.text, option.dataset.style);
  });
}
