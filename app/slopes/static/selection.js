// Selects anchors on the face, one by one, by a dragged area or by a group, and hands them to a survey or a repair.
{
  const form = document.getElementById("selection");
  const mode = form.querySelector("[data-select-mode]");
  const chosen = new Set();
  const isSelecting = () => mode.getAttribute("aria-pressed") === "true";

  const setMode = (on) => {
    mode.setAttribute("aria-pressed", on);
    mode.classList.toggle("active", on);
    faceView.root.classList.toggle("selecting", on);
  };

  const asRanges = (ids) => {
    const runs = [];
    for (const id of ids.sort((a, b) => a - b)) runs.at(-1)?.[1] === id - 1 ? (runs.at(-1)[1] = id) : runs.push([id, id]);
    return runs.map(([first, last]) => (first === last ? first : `${first}-${last}`)).join(".");
  };

  const select = (ids, on) => {
    for (const id of ids) on ? chosen.add(id) : chosen.delete(id);
    for (const { id, link } of faceView.anchors) link.classList.toggle("chosen", chosen.has(id));
    form.elements.anchors.value = asRanges([...chosen]);
    const count = form.querySelector("output");
    count.value = count.dataset.words.replace("#", chosen.size);
    for (const button of form.querySelectorAll("[formaction], [data-select-none]")) button.disabled = !chosen.size;
  };

  mode.onclick = () => setMode(!isSelecting());
  form.querySelector("[data-select-none]").onclick = () => select([...chosen], false);
  for (const menu of form.querySelectorAll("[data-select-group]")) {
    menu.onchange = () => {
      if (menu.value) select(menu.value.split(" ").map(Number), true);
      menu.value = "";
      setMode(true);
    };
  }
  faceView.svg.addEventListener("click", (event) => {
    const anchor = isSelecting() && faceView.anchorOf(event.target);
    if (!anchor) return;
    event.preventDefault();
    select([anchor.id], !chosen.has(anchor.id));
  });
  faceView.startDrag = (from) => {
    if (!isSelecting()) return null;
    const frame = svgElement("rect", { class: "frame" });
    let area;
    const move = (to) => {
      area = { x: Math.min(from.x, to.x), y: Math.min(from.y, to.y), width: Math.abs(from.x - to.x), height: Math.abs(from.y - to.y) };
      for (const [name, value] of Object.entries(area)) frame.setAttribute(name, value);
      faceView.svg.append(frame);
    };
    const isInside = ({ x, y }) => x >= area.x && x <= area.x + area.width && y >= area.y && y <= area.y + area.height;
    const end = () => (frame.remove(), select(faceView.anchors.filter(isInside).map(({ id }) => id), true));
    return { move, end };
  };
  // The selection is kept with this entry of the browser's history, so that coming back from a form finds it.
  select((history.state?.chosen ?? []).filter((id) => faceView.anchors.some((each) => each.id === id)), true);
  form.addEventListener("submit", () => history.replaceState({ chosen: [...chosen] }, ""));
}
