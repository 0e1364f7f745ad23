// The first screen: the slopes on this phone, and those that can be taken along.
async function showSlopes() {
  await listTaken();
  await listCalled();
  showScreen("slopes", null, "office", "/");
  // These ask the server, so the next screen does not wait for them.
  listOffered();
  fetchCalled();
}

// A slope that an earlier release took along has no condition.
function badge({ condition }) {
  return condition ? element("span", { className: `condition ${condition}` }, words.conditions[condition]) : "";
}

async function listTaken() {
  const slopes = (await store.all("slopes")).filter((slope) => slope.id === slopeId(slope.code));
  const cards = slopes.map(async (slope) => {
    const link = element("a", { href: address({ slope: slope.code }) }, slope.title, " ", badge(slope), element("small", {}, say("taken", slope.taken_on)));
    const disabled = (await workOn(slope)).some(isUnfinished);
    return element("li", {}, link, element("button", { disabled, onclick: () => removeSlope(slope) }, words.remove));
  });
  refill($("#taken"), await Promise.all(cards));
}

async function removeSlope(slope) {
  for (const { id } of await workOn(slope)) await store.change("work", id, (work) => (work && isUnfinished(work) ? work : null));
  if (!(await workOn(slope)).length) await store.change("slopes", slope.id, () => null);
  await listTaken();
}

let offeredNow = [];

async function offered(query) {
  return (await ask(`slopes?${new URLSearchParams(query)}`)).json();
}

async function listOffered() {
  const slopes = await offered(new FormData($("#search"))).catch(() => null);
  offeredNow = slopes ?? [];
  const cards = offeredNow.map((slope) => {
    const onclick = async ({ target }) => {
      target.disabled = true;
      await takeAlong(slope.kit).finally(() => (target.disabled = false));
      await listTaken();
    };
    return element("li", {}, element("span", {}, slope.title, " ", badge(slope), element("small", {}, slope.due), reportLink(slope)), element("button", { onclick }, words.take));
  });
  $("#offered").dataset.empty = slopes ? words.noMatch : words.noSignal;
  refill($("#offered"), cards);
  await showStatus();
}

async function takeAlong(url) {
  let kit;
  try {
    kit = await (await ask(url)).json();
    for (const anchor of [...kit.anchors, ...pointsOf(kit)].filter((each) => each.photo)) {
      const reply = await ask(anchor.photo);
      anchor.photo = reply.ok ? await dataUrl(await reply.blob()) : null;
    }
    if (kit.face.picture) {
      const reply = await ask(kit.face.picture);
      kit.face.picture = reply.ok ? await dataUrl(await reply.blob()) : null;
    }
  } catch {
    return showFault(words.noSignal);
  }
  navigator.storage?.persist?.(); // or the browser may clear the store when space runs short
  const mine = (await store.all("slopes")).filter((slope) => slope.id === slopeId(slope.code));
  const known = mine.find((slope) => slope.record === kit.record) ?? mine.find((slope) => !slope.record && slope.code === kit.code);
  await store.change("slopes", slopeId(kit.code), (now) => ({ ...kit, walk: (now?.record === kit.record ? now : known)?.walk }));
  if (known) await followRenames(known, kit);
}

async function followRenames(known, kit) {
  for (const work of await workOn(known)) {
    const anchor = [...kit.anchors, ...pointsOf(kit)].find((each) => isOfAnchor(work, each));
    const names = { code: kit.code, slope_id: kit.record, ...(anchor && { anchor: anchor.number, anchor_id: anchor.record }) };
    if (Object.keys(names).some((key) => names[key] !== work[key])) await store.change("work", work.id, (now) => now && { ...now, ...names });
  }
  if (known.code !== kit.code) await store.change("slopes", known.id, () => null);
}

function dataUrl(blob) {
  return new Promise((resolve, reject) => {
    Object.assign(new FileReader(), { onload: (event) => resolve(event.target.result), onerror: reject }).readAsDataURL(blob);
  });
}

$("#search").onsubmit = (event) => {
  event.preventDefault();
  listOffered();
};
