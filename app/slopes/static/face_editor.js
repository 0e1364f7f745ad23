// Puts anchors on the picture: a row by its two ends, and single anchors by dragging or with the arrow keys.
{
  const editor = document.getElementById("editor");
  const [rowMenu, undo, prompt, left] = ["row", "undo", "prompt", "left"].map((id) => document.getElementById(id));
  const words = JSON.parse(editor.dataset.words);
  const field = editor.querySelector("[name=places]");
  const [width, height] = [faceView.width, Number(editor.dataset.pictureHeight)];
  const byId = new Map(faceView.anchors.map((anchor) => [anchor.id, Object.assign(anchor, { waiting: [anchor.x, anchor.y] })]));
  const earlier = [];
  let places = JSON.parse(field.value); // by anchor id, in shares of the picture
  let firstEnd = null;

  const rowOf = (option) => (option?.value ? JSON.parse(option.value) : null); // pairs of id and column, from the left
  const shareOf = ({ x, y }) => (x >= 0 && x <= width && y >= 0 && y <= height ? [x / width, y / height].map((share) => Number(share.toFixed(5))) : null);

  const moveTo = (anchor, x, y) => {
    Object.assign(anchor, { x, y });
    anchor.link.setAttribute("transform", `translate(${x} ${y})`);
  };

  const redraw = () => {
    const row = rowOf(rowMenu.selectedOptions[0]);
    const ends = row ? [row[0][0], row.at(-1)[0]] : [];
    for (const anchor of faceView.anchors) {
      const place = firstEnd && anchor.id === ends[0] ? firstEnd : places[anchor.id];
      moveTo(anchor, ...(place ? [place[0] * width, place[1] * height] : anchor.waiting));
      anchor.pinned = ends.includes(anchor.id) || anchor.link === document.activeElement;
      anchor.link.classList.toggle("placed", Boolean(place));
    }
    field.value = JSON.stringify(places);
    prompt.textContent = row ? words[firstEnd ? "last" : "first"].replace("#", () => byId.get(ends[firstEnd ? 1 : 0]).number) : words.done;
    left.value = words.left.replace("#", faceView.anchors.length - Object.keys(places).length);
    undo.disabled = !earlier.length && !firstEnd;
    editor.classList.toggle("marking", Boolean(row));
    faceView.show();
  };

  const change = (moved) => {
    earlier.push([places, rowMenu.selectedIndex]);
    places = Object.fromEntries(Object.entries({ ...places, ...moved }).filter(([, place]) => place));
  };

  const chooseNextRow = () => {
    rowMenu.selectedIndex = Math.max([...rowMenu.options].findIndex((option) => rowOf(option)?.every(([id]) => !places[id])), 0);
  };

  // The anchors between the ends are spaced by their columns, so that a gap in the row stays a gap.
  const markEnd = (row, place) => {
    if (!firstEnd && row.length > 1) return void (firstEnd = place);
    const [from, first, last] = [firstEnd ?? place, row[0][1], row.at(-1)[1]];
    const between = (column) => from.map((start, axis) => Number((start + ((place[axis] - start) * (column - first)) / (last - first || 1)).toFixed(5)));
    change(Object.fromEntries(row.map(([id, column]) => [id, between(column)])));
    firstEnd = null;
    chooseNextRow();
  };

  faceView.svg.addEventListener("click", (event) => {
    event.preventDefault();
    const [row, place] = [rowOf(rowMenu.selectedOptions[0]), shareOf(faceView.pointOf(event))];
    if (row && place && event.detail) markEnd(row, place);
    else faceView.anchorOf(event.target)?.link.focus({ preventScroll: true });
    redraw();
  });

  faceView.startDrag = (_, anchor) =>
    anchor && {
      move: ({ x, y }) => moveTo(anchor, x, y),
      end: () => (change({ [anchor.id]: shareOf(anchor) }), anchor.link.focus({ preventScroll: true }), redraw()),
    };

  faceView.svg.addEventListener("keydown", (event) => {
    const anchor = faceView.anchorOf(event.target);
    const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    if (!anchor || !way) return;
    event.preventDefault();
    const step = faceView.unit * (event.shiftKey ? 10 : 1);
    const place = places[anchor.id] ? shareOf({ x: anchor.x + way[0] * step, y: anchor.y + way[1] * step }) : [0.5, 0.5];
    if (place) change({ [anchor.id]: place });
    redraw();
  });

  undo.onclick = () => {
    if (!firstEnd) [places, rowMenu.selectedIndex] = earlier.pop();
    firstEnd = null;
    redraw();
  };
  rowMenu.onchange = () => ((firstEnd = null), redraw());
  field.form.addEventListener("submit", () => (earlier.length = 0));
  addEventListener("beforeunload", (event) => earlier.length && event.preventDefault());
  chooseNextRow();
  redraw();
}
