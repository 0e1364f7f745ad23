// Sends the store's work whenever the server can be reached. Work counts as sent only when the reply repeats its key,
// which no sign-in page or captive portal does; until then the same parcel goes again under the same key.
const sending = { running: false, again: false, signedOut: false };

async function ask(url, options = {}, patienceMs = 15000) {
  const reply = await fetch(url, { redirect: "manual", cache: "no-store", signal: AbortSignal.timeout(patienceMs), ...options });
  sending.signedOut = reply.type === "opaqueredirect" || reply.status === 401;
  if (sending.signedOut) throw new Error("Signed out.");
  return reply;
}

async function sendAll() {
  sending.again = true;
  if (sending.running) return;
  sending.running = true;
  while (sending.again) {
    sending.again = false;
    await sendRound().catch(() => {}); // no signal, busy or signed out: all is still in the store for the next try
  }
  sending.running = false;
  dispatchEvent(new Event("work-changed"));
}

async function sendRound() {
  const all = (await store.all("work")).filter((work) => work.user.id === user.id);
  const [own, held] = [all.filter(isUnsent), all.filter((work) => work.held?.id).slice(0, 200)];
  if (!own.length && !held.length && !sending.signedOut) return;
  const session = await (await ask(`session?${new URLSearchParams(held.map((work) => ["held", work.held.id]))}`)).json();
  if (session.user !== user.id) return;
  for (const work of held.filter((each) => !session.held.includes(each.held.id))) {
    await store.change("work", work.id, (now) => (now?.held?.id === work.held.id ? { ...now, held: null } : now));
  }
  // A first report and a corrected date go first, and findings go before photos, which may take long.
  const turn = (work) => (work.photo ? 3 : 1) - (work.move || work.report ? 1 : 0);
  for (const { id } of own.sort((a, b) => turn(a) - turn(b))) {
    await sendOne(id, session.csrf_token);
    dispatchEvent(new Event("work-changed"));
  }
}

function wrap(work) {
  if (!work?.waiting || work.parcel) return work;
  const parcel = { ...work.fields, ...work.walk, anchor: work.anchor, base: work.base ?? "", key: newKey() };
  return { ...work, parcel, waiting: false };
}

async function sendOne(id, token) {
  const work = await store.change("work", id, wrap);
  if (!work?.parcel) return;
  const body = new FormData();
  const place = { ...work.walk, slope_id: work.slope_id, anchor_id: work.anchor_id, point_id: work.point_id };
  for (const [name, value] of Object.entries({ ...work.parcel, ...place })) if (value !== undefined) body.append(name, value);
  if (work.photo) {
    const file = await store.get("files", id);
    if (!file) return; // another tab has just sent it
    body.append("photo", new Blob([file.bytes]), work.photo.name);
  }
  const reply = await ask(work.url, { method: "POST", body, headers: { "X-CSRFToken": token, Accept: "application/json" } }, work.photo ? 600000 : 30000);
  if (reply.status === 503) {
    // Nothing is wrong with the parcel. The round ends here, so that the rest do not each wait their turn in vain.
    const seconds = Number(reply.headers.get("Retry-After")) || 5;
    setTimeout(sendAll, seconds * (1 + Math.random()) * 1000);
    throw new Error("Busy.");
  }
  const answer = await reply.json().catch(() => ({}));
  await store.change("work", id, (now, files) => {
    if (now?.parcel?.key !== work.parcel.key) return now;
    // A refused parcel was not stored, so it may be replaced by a corrected one.
    if (answer.refused) return { ...now, parcel: null, waiting: true, refused: answer.refused };
    if (answer.key !== work.parcel.key) return { ...now, refused: answer.outage ?? say("failed", reply.status) };
    files.delete(id);
    sending.again ||= Boolean(now.waiting);
    return { ...now, parcel: null, refused: null, warnings: answer.warnings, held: answer.held, base: answer.held ? now.base : answer.base };
  });
}
