// The second screen: one slope's face, with what is left to see.
const SIGNS = { left: "", draft: "…", clean: "✓", partial: "?", found: "!" };
const postponed = new Set();

function stateOf(work) {
  if (work?.draft) return "draft";
  if (!work?.fields || work.fields.seen === "no") return "left";
  const { seen, note, load_kn, ...marks } = work.fields;
  const has = (mark) => Object.values(marks).includes(mark);
  if (has("yes") || has("severe")) return "found";
  return has("unchecked") || has("") ? "partial" : "clean";
}

async function progress(slope) {
  const entries = new Map((await workOfWalk(slope)).filter((work) => !work.photo).map((work) => [work.anchor, work]));
  const state = (anchor) => stateOf(entries.get(anchor.number));
  return { state, left: slope.anchors.filter((anchor) => ["left", "draft"].includes(state(anchor))) };
}

// The nearest anchor that is left, in the same row if any is: the walk may start anywhere and snake along the rows.
function nextAnchor(slope, left, from) {
  const placed = slope.anchors.every((anchor) => anchor.row !== null && anchor.column !== null);
  const gap = (anchor) =>
    placed
      ? Math.abs(anchor.row - from.row) * 1e4 + Math.abs(anchor.column - from.column)
      : Math.abs(slope.anchors.indexOf(anchor) - slope.anchors.indexOf(from));
  return left.filter((anchor) => !postponed.has(entryId(slope, anchor.number))).sort((a, b) => gap(a) - gap(b))[0];
}

async function showFace(slope) {
  $("#condition").replaceChildren(badge(slope), " ", slope.step ?? "", element("small", {}, say("taken", slope.taken_on)));
  $("#start").hidden = Boolean(slope.walk);
  $("#walk").hidden = !slope.walk;
  if (slope.walk) await fillWalk(slope);
  else fillStart(slope);
  showScreen("face", slope.title, "slopes", "#");
}

async function setWalk(slope, walk) {
  await showFace(await store.change("slopes", slope.id, (known) => ({ ...known, walk })));
}

function fillStart(slope) {
  const form = $("#start");
  form.kind.value = slope.kind;
  form.inspected_on.value = form.inspected_on.max = today();
  form.onsubmit = (event) => {
    event.preventDefault();
    setWalk(slope, Object.fromEntries(new FormData(form)));
  };
}

async function fillWalk(slope) {
  const { state, left } = await progress(slope);
  $("#walk-title").textContent = `${slope.walk.inspected_on} ${$(`#start [value=${slope.walk.kind}]`).textContent}`;
  $("#other-day").hidden = slope.walk.inspected_on === today();
  $("#left").textContent = left.length ? say("left", left.length, slope.anchors.length) : say("done", slope.anchors.length);
  const rows = [...new Set(slope.anchors.map((anchor) => anchor.row))].sort((a, b) => (a ?? Infinity) - (b ?? Infinity));
  const tile = (anchor) => {
    const known = state(anchor) === "left" && anchor.condition !== "sound" && words.conditions[anchor.condition];
    const sign = SIGNS[state(anchor)] || (known ? known[0] : anchor.findings.length ? "△" : "");
    const link = { className: `${state(anchor)}${known ? ` ${anchor.condition}` : ""}`, href: address({ slope: slope.code, anchor: anchor.number }) };
    return element("a", { ...link, ariaLabel: `${anchor.number} ${words.states[state(anchor)]} ${known || ""}`.trim() }, anchor.number, element("b", {}, sign));
  };
  const inRow = (row) => slope.anchors.filter((anchor) => anchor.row === row).sort((a, b) => a.column - b.column);
  $("#grid").replaceChildren(...rows.map((row) => element("div", { className: row === null ? "loose" : "" }, ...inRow(row).map(tile))));
  $("#whole").href = address({ slope: slope.code, anchor: "" });
  $("#restart").onclick = () => setWalk(slope, null);
  $("#continue").parentElement.hidden = !left.length;
  $("#continue").href = address({ slope: slope.code, anchor: left[0]?.number });
}
