// The second screen: one slope's face, with what is left to see.
const SIGNS = { left: "", draft: "…", clean: "✓", partial: "?", found: "!" };
const CORRECTABLE_MS = 3 * 86400 * 1000;
const postponed = new Set();
const isCloseTurn = (slope, anchor) => Boolean(anchor?.close) && slope.walk?.kind === "periodic";

function stateOf(work) {
  if (work?.draft) return "draft";
  if (!work?.fields || work.fields.seen === "no") return "left";
  if (work.point_id) return Object.values(work.fields).some((value) => value.trim()) ? "measured" : "left";
  const { seen, note, load_kn, ...marks } = work.fields;
  const has = (mark) => Object.values(marks).includes(mark);
  if (has("yes") || has("severe")) return "found";
  return has("unchecked") || has("") ? "partial" : "clean";
}

async function progress(slope) {
  const entries = await workOfWalk(slope);
  const state = (anchor) => stateOf(entryAmong(entries, anchor));
  return { state, entries, left: slope.anchors.filter((anchor) => ["left", "draft"].includes(state(anchor))) };
}

// The nearest anchor that is left, in the same row if any is: the walk may start anywhere and snake along the rows.
function nextAnchor(slope, left, from) {
  const lineOf = (anchor) => (slope.face ? anchor.line : anchor.row); // a row of one block and berm
  const placed = slope.anchors.every((anchor) => lineOf(anchor) !== null && anchor.column !== null);
  const gap = (anchor) =>
    placed
      ? Math.abs(lineOf(anchor) - lineOf(from)) * 1e4 + Math.abs(anchor.column - from.column)
      : Math.abs(slope.anchors.indexOf(anchor) - slope.anchors.indexOf(from));
  return left.filter((anchor) => !postponed.has(entryId(slope, anchor))).sort((a, b) => gap(a) - gap(b))[0];
}

async function showFace(slope) {
  for (const option of $("#start").kind.options) option.textContent = slope.kinds?.[option.value] ?? option.textContent;
  $("#condition").replaceChildren(badge(slope), " ", slope.step ?? "", element("small", {}, say("taken", slope.taken_on)));
  $("#to-report").href = address({ report: slope.code });
  await showKeepOff("face", slope);
  if (slope.walk) await fillWalk(slope);
  else fillStart(slope, false);
  showScreen("face", slope.title, "slopes", "#");
}

async function setWalk(code, walk) {
  await store.change("slopes", slopeId(code), (known) => known && { ...known, walk });
}

function fillStart(slope, correcting) {
  const form = $("#start");
  const isRepeat = slope.walk?.inspected_on === today();
  const fresh = { kind: slope.kind, inspected_on: today(), inspected_at: isRepeat ? nowInJapan().slice(11, 16) : "", event_at: slope.event?.at };
  const walk = correcting ? slope.walk : fresh;
  const events = [{ at: "", title: "—" }, slope.event, walk.event_at !== slope.event?.at && { at: walk.event_at, title: walk.event_at }];
  form.event_at.replaceChildren(...events.filter((each) => each?.title).map(({ at, title }) => element("option", { value: at }, title)));
  form.event_at.parentElement.hidden = form.event_at.length < 2;
  for (const name of Object.keys(fresh)) form[name].value = walk[name] ?? "";
  form.inspected_on.max = today();
  [form.hidden, $("#walk").hidden, $("#moving").hidden, $("#keep-walk").hidden] = [false, true, !correcting, !slope.walk];
  $("#start .main").textContent = correcting ? words.correct : words.start;
  $("#keep-walk").onclick = showAddress;
  form.onsubmit = async (event) => {
    event.preventDefault();
    const typed = Object.fromEntries(new FormData(form));
    if (correcting) await moveOn(() => moveWalk(slope, { ...slope.walk, ...typed, walk: walkKey(slope.walk) }));
    else await moveOn(() => setWalk(slope.code, { ...typed, walk: newKey(), begun: Date.now() }));
  };
}

async function moveWalk(slope, walk) {
  for (const { id } of await workOfWalk(slope)) await store.change("work", id, (work) => work && { ...work, walk, refused: null });
  const move = { ...newWork({ ...slope, walk }), url: `${slope.deliver_to}/move`, move: true, waiting: true };
  await store.change("work", `move ${walk.walk} ${slope.id}`, (known) => ({ ...known, ...move }));
  await setWalk(slope.code, walk);
  await showStatus();
  sendAll();
}

async function fillWalk(slope) {
  const { state, left } = await progress(slope);
  [$("#start").hidden, $("#walk").hidden] = [true, false];
  $("#walk-title").textContent = `${slope.walk.inspected_on} ${slope.walk.inspected_at ?? ""} ${$(`#start [value=${slope.walk.kind}]`).textContent}`;
  $("#other-day").hidden = slope.walk.inspected_on === today();
  $("#left").textContent = left.length ? say("left", left.length, slope.anchors.length) : say("done", slope.anchors.length);
  const tile = (anchor) => {
    const known = state(anchor) === "left" && anchor.condition !== "sound" && words.conditions[anchor.condition];
    const star = isCloseTurn(slope, anchor) ? "★" : "";
    const sign = star + (SIGNS[state(anchor)] || (known ? known[0] : anchor.findings.length ? "△" : ""));
    const link = { className: `tile ${state(anchor)}${known ? ` ${anchor.condition}` : ""}`, href: address({ slope: slope.code, anchor: anchor.number }) };
    return element("a", { ...link, ariaLabel: `${anchor.number} ${words.states[state(anchor)]} ${known || ""}`.trim() }, anchor.number, element("b", {}, sign));
  };
  drawGrid(slope, tile, (anchor) => state(anchor) === "found" || ["urgent", "action"].includes(anchor.condition));
  const card = (point) => {
    const link = element("a", { href: address({ slope: slope.code, point: point.point }) }, point.number, element("small", {}, point.place), element("small", {}, point.last));
    return element("li", {}, link, element("span", {}, words.states[state(point)]));
  };
  $("#watch-points").hidden = !pointsOf(slope).length;
  $("#watch-points ul").replaceChildren(...pointsOf(slope).map(card));
  $("#whole").href = address({ slope: slope.code, anchor: "" });
  // Moving an old walk to today would pass off last time's entries as today's.
  $("#restart").hidden = Date.now() - (slope.walk.begun ?? Date.parse(slope.walk.inspected_on)) > CORRECTABLE_MS;
  $("#restart").onclick = () => fillStart(slope, true);
  $("#anew").onclick = () => fillStart(slope, false);
  $("#continue").parentElement.hidden = !left.length;
  $("#continue").href = address({ slope: slope.code, anchor: left[0]?.number });
}
