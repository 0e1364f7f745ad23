// Lines from a DXF or a table. The server reads the file, and the engineer says which line is which.
import { rounded } from "./section_lines.js";

async function read(editor, file, words) {
  const body = new FormData();
  body.set("csrf_token", editor.closest("form").elements.csrf_token.value);
  body.set("file", file);
  try {
    return await (await fetch(editor.dataset.reader, { method: "POST", body })).json();
  } catch {
    return { fault: words.notRead };
  }
}

export function offerImport(editor, shapes, words, apply) {
  const part = (name) => editor.querySelector(`#lines-${name}`);
  let found = [];

  const placed = ([x, y]) => [x, y].map((each, axis) => each * Number(part("unit").value) + Number(part(axis ? "dy" : "dx").value));
  const range = (points, axis) => [Math.min, Math.max].map((end) => rounded(end(...points.map((each) => each[axis])), 2)).join(" … ");

  function describe() {
    for (const { line, label } of found) {
      const points = line.points.map(placed);
      const moved = rounded(line.thinned_by * Number(part("unit").value));
      const size = line.circle ? words.arc : words.points.replace("#", points.length);
      label.textContent = `${line.name} (${size}; x ${range(points, 0)}, y ${range(points, 1)}) ${moved ? words.thinned.replace("#", moved) : ""}`;
    }
  }

  function row(line, at) {
    const copy = part("row").content.cloneNode(true);
    const [label, choice] = [copy.querySelector("label"), copy.querySelector("select")];
    label.htmlFor = choice.id = `lines-use-${at}`;
    shapes.forEach((shape, number) => shape.circular === Boolean(line.circle) && choice.add(new Option(shape.label, number)));
    choice.addEventListener("change", () => found.forEach((other) => other.choice !== choice && other.choice.value === choice.value && (other.choice.value = "")));
    part("rows").append(copy);
    return { line, label, choice };
  }

  part("file").addEventListener("change", async ({ target }) => {
    if (!target.files.length) return;
    const answer = await read(editor, target.files[0], words);
    target.value = "";
    part("fault").textContent = answer.fault ?? answer.note ?? (answer.lines ? "" : words.notRead);
    part("rows").replaceChildren();
    part("unit").value = answer.in_millimetres ? "0.001" : "1";
    found = (answer.lines ?? []).map(row);
    part("found").hidden = !found.length;
    describe();
  });
  ["unit", "dx", "dy"].forEach((name) => part(name).addEventListener("input", describe));

  part("apply").addEventListener("click", () => {
    const used = found.filter(({ choice }) => choice.value);
    const handles = ([x, y, radius]) => [[x, y], [x, y - radius]];
    part("fault").textContent = used.length ? "" : words.noneChosen;
    if (used.length) apply(used.map(({ line, choice }) => [shapes[choice.value], (line.circle ? handles(line.circle) : line.points).map(placed)]));
  });
}
