// Draws the anchors' tiles where the server's layout puts them. A face too wide for a thumb is first shown whole.
const gridView = { slope: null, centre: null }; // the centre is in the face's units while it is enlarged

function drawGrid(slope, tile, isTroubled) {
  const [grid, face] = [$("#grid"), slope.face];
  if (gridView.slope !== slope.id) Object.assign(gridView, { slope: slope.id, centre: null });
  const left = face?.picture_height ? 0 : 50; // the room for the rows' names, which a tile's number makes needless
  const width = face && face.width - left;
  const fits = !face || (Math.min(innerWidth, 640) - 24) / width >= 0.85;
  const isWhole = !fits && !gridView.centre;
  const zoom = (centre) => ((gridView.centre = centre), drawGrid(slope, tile, isTroubled));
  grid.className = isWhole ? "whole" : fits ? "" : "enlarged";
  Object.assign($("#zoom"), { hidden: fits, textContent: isWhole ? words.enlarge : words.shrink, onclick: () => zoom(isWhole ? [0, 0] : null) });
  $("#troubled").replaceChildren(...(isWhole ? slope.anchors.filter(isTroubled).map(tile) : []));
  // A slope that an earlier release took along has no layout.
  if (!face) return grid.replaceChildren(element("div", { className: "tiles" }, ...slope.anchors.map(tile)));

  const at = (made, [x, y]) => (Object.assign(made.style, { left: `${((x - left) / width) * 100}%`, top: `${(y / face.height) * 100}%` }), made);
  const sheet = element("div", { className: "sheet" });
  sheet.style.cssText = `aspect-ratio: ${width} / ${face.height}; --pitch: ${5800 / width}%; ${fits || isWhole ? "max-" : ""}width: ${width * 1.05}px`;
  if (face.picture) sheet.appendChild(element("img", { src: face.picture, alt: "" })).style.height = `${(face.picture_height / face.height) * 100}%`;
  sheet.append(...face.captions.map(({ name, kind, x, y }) => at(element("span", { className: `caption ${kind}` }, name), [Math.max(x, left), y])));
  for (const anchor of slope.anchors) {
    const made = at(tile(anchor), anchor.at);
    made.classList.toggle("troubled", isTroubled(anchor));
    sheet.append(made);
  }
  sheet.inert = isWhole;
  grid.replaceChildren(sheet);
  grid.onclick = ({ clientX, clientY }) => {
    const box = sheet.getBoundingClientRect();
    if (isWhole) zoom([((clientX - box.left) / box.width) * width, ((clientY - box.top) / box.height) * face.height]);
  };
  grid.onscroll = () => {
    if (gridView.centre && grid.clientWidth) gridView.centre = [(grid.scrollLeft + grid.clientWidth / 2) / 1.05, (grid.scrollTop + grid.clientHeight / 2) / 1.05];
  };
  const { centre } = gridView;
  if (centre) requestAnimationFrame(() => grid.scrollTo(centre[0] * 1.05 - grid.clientWidth / 2, centre[1] * 1.05 - grid.clientHeight / 2));
}
