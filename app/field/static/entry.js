// The third screen: one anchor, a watch point, or the slope as a whole. Every tap is stored as a draft; only "record" sends it.
const DOUBLE_TAP_MS = 600; // a second tap must not call the next anchor sound
let shown = null; // the slope, the anchor (none for the whole slope), its number and the id of its entry
let doubleTapTimer = null;

const partShown = () => (shown.anchor?.point ? "of-point" : shown.anchor ? "of-anchor" : "of-slope");
const itemsShown = () => $$(`#${partShown()} .item:not([hidden])`);
const pointFields = () => $$("#of-point [data-key]");
const measureFields = () => $$(`#${partShown()} [data-most]`);
const detailFields = () => $$("#details input");
const unmarked = () => (shown.anchor ? "no" : "");

async function showEntry(slope, anchor) {
  const number = anchor?.number ?? "";
  const { left, entries } = await progress(slope);
  const work = entryAmong(entries, anchor);
  shown = { slope, anchor, number, id: work?.id ?? entryId(slope, anchor) };
  for (const part of $$("#marks > [id^=of-]")) part.hidden = part.id !== partShown();
  for (const item of $$("#of-anchor .item")) item.hidden = !anchor?.items?.includes(item.dataset.key);
  for (const group of $$("#of-anchor fieldset:not(#details)")) group.hidden = !group.querySelector(".item:not([hidden])");
  $("#unsee").hidden = stateOf(work) === "left";
  $("#entry-state").replaceChildren(words.states[stateOf(work)], element("small", {}, !anchor?.point && say("left", left.length, slope.anchors.length)));
  fillFields(work?.draft ?? work?.fields ?? {});
  fillLast(anchor);
  listPhotos(entries);
  $("#close-turn").hidden = !isCloseTurn(slope, anchor);
  $("#record").disabled = true;
  showScreen("entry", number || words.whole, "face", address({ slope: slope.code }));
  clearTimeout(doubleTapTimer);
  doubleTapTimer = setTimeout(() => ($("#record").disabled = false), DOUBLE_TAP_MS);
}

function fillFields(fields) {
  for (const item of itemsShown()) {
    for (const button of item.querySelectorAll("button")) button.ariaPressed = String(button.value === fields[item.dataset.key]);
  }
  for (const name of ["load_kn", "note"]) $("#marks")[name].value = fields[name] ?? "";
  for (const input of detailFields()) {
    if (input.type === "checkbox") input.checked = fields[input.name] === "true";
    else input.value = fields[input.name] ?? "";
  }
  for (const input of pointFields()) input.value = fields[input.dataset.key] ?? "";
  const plain = partShown() === "of-anchor" && !$("#of-anchor .item:not([hidden]) [aria-pressed=true]");
  Object.assign($("#record"), { textContent: plain ? words.clean : words.record, className: plain ? "main clean" : "main" });
}

function typedFields() {
  if (shown.anchor?.point) return Object.fromEntries(pointFields().map((input) => [input.dataset.key, input.value]));
  const marks = itemsShown().map((item) => [item.dataset.key, item.querySelector("[aria-pressed=true]")?.value ?? unmarked()]);
  // The page and the slope were each stored on their own day, and an item is asked only if both have it.
  const edition = Math.min($("#of-anchor").dataset.edition ?? 1, shown.slope.edition ?? 1);
  const values = shown.anchor ? { seen: "yes", edition, load_kn: $("#marks").load_kn.value, note: $("#marks").note.value } : {};
  const typed = (input) => (input.type === "checkbox" ? input.checked && "true" : input.value);
  const details = shown.anchor ? detailFields().filter(typed).map((input) => [input.name, typed(input)]) : [];
  return { ...Object.fromEntries([...marks, ...details]), ...values };
}

function fillLast(anchor) {
  for (const input of measureFields()) input.previousElementSibling.textContent = anchor.measured?.[input.dataset.key ?? input.name] ?? "";
  $("#last").hidden = partShown() !== "of-anchor";
  $("#point-place").textContent = anchor?.point ? (anchor.place ?? "") : "";
  $("#point-note").textContent = anchor?.point && anchor.note ? say("lastNote", anchor.note) : "";
  if ($("#last").hidden) return;
  const lines = anchor.findings.map((finding) => finding.words);
  if (!lines.length) lines.push(anchor.inspected ? words.none : words.never);
  if (anchor.load_kn !== null) lines.push(`${anchor.load_kn} kN`);
  $("#last time").textContent = anchor.last_on;
  $("#last").className = anchor.findings.length ? "notice" : "";
  $("#last ul").replaceChildren(...[...lines, anchor.note].filter(Boolean).map((line) => element("li", {}, line)));
  $("#same").hidden = !anchor.findings.some((finding) => anchor.items.includes(finding.code));
}

function saveEntry(values) {
  const fresh = newWork(shown.slope, shown.anchor);
  return keepWork(shown.id, say("entryLost", placeOf(fresh)), (work) => ({ ...fresh, ...work, ...values }));
}

function editFields(changed) {
  fillFields({ ...typedFields(), ...changed });
  saveEntry({ draft: typedFields() });
}

async function record(fields) {
  const isBad = (name, most) => {
    const typed = fields[name]?.normalize("NFKC").trim();
    return typed && !(/^\d+(\.\d+)?$/.test(typed) && Number(typed) <= most);
  };
  if (isBad("load_kn", 20000)) return showFault(words.badLoad);
  const bad = measureFields().find((input) => isBad(input.dataset.key ?? input.name, input.dataset.most));
  if (bad) return showFault(bad.dataset.fault);
  if (!isLoadMeant(fields)) return;
  await moveOn(async () => {
    await saveEntry({ fields, draft: null, waiting: true, refused: null });
    sendAll();
    return nextAddress();
  });
}

function isLoadMeant(fields) {
  const load = Number(fields.load_kn?.normalize("NFKC"));
  const doubted = shown.anchor?.doubted_kn?.some(([from, to]) => load >= from && load <= (to ?? Infinity));
  return !doubted || confirm(say("oddLoad", load));
}

async function nextAddress() {
  const { slope, anchor } = shown;
  const next = anchor && !anchor.point && !slope.isEarlierWalk && nextAnchor(slope, (await progress(slope)).left.filter((each) => each !== anchor), anchor);
  return address({ slope: slope.code, ...(next && { anchor: next.number }) });
}

async function keepPhoto({ slope, anchor }, photo, bytes) {
  const [id, fresh] = [newKey(), newWork(slope, anchor)];
  await keepWork(id, say("photoLost", placeOf(fresh)), (_, files) => {
    files.put({ id, bytes });
    return { ...fresh, photo: { ...photo, at: Date.now() }, waiting: true };
  });
  dispatchEvent(new Event("work-changed"));
  sendAll();
}

function listPhotos(works) {
  const photos = works.filter((work) => work.photo && isOfAnchor(work, shown.anchor));
  const figure = (src, caption, button) =>
    element("figure", {}, src && element("img", { src, alt: "" }), element("figcaption", {}, caption), button);
  const own = photos.sort((a, b) => a.photo.at - b.photo.at).map((work) => {
    const button = isUnsent(work) && element("button", { onclick: () => deletePhoto(work.id) }, words.delete);
    return Object.assign(figure(work.photo.small, button ? words.photoUnsent : words.photoSent, button), { id: `photo-${work.id}` });
  });
  refill($("#photos"), [...(shown.anchor?.photo ? [figure(shown.anchor.photo, words.lastPhoto)] : []), ...own]);
}

async function deletePhoto(id) {
  if (!confirm(words.deletePhoto)) return;
  await store.change("work", id, (_, files) => void files.delete(id));
  dispatchEvent(new Event("work-changed"));
}

$("#marks").onclick = ({ target }) => {
  const item = target.matches(".item button") && target.parentElement;
  if (item) editFields({ [item.dataset.key]: target.ariaPressed === "true" ? unmarked() : target.value });
};
$("#marks").oninput = () => saveEntry({ draft: typedFields() });
$("#marks").onsubmit = (event) => event.preventDefault();
$("#same").onclick = () => editFields(Object.fromEntries(shown.anchor.findings.map(({ code, mark }) => [code, mark])));
$("#record").onclick = () => record(typedFields());
$("#unsee").onclick = () => record({ seen: "no" });
$("#skip").onclick = () => postponed.add(entryId(shown.slope, shown.anchor)) && moveOn(nextAddress);
onPhoto($("#camera input"), () => shown, keepPhoto);
