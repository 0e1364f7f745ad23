// What the four screens share: words, elements, addresses, and the state of sending. Users' text goes in as text only.
const words = JSON.parse(document.getElementById("words").textContent);
const $ = (selector) => document.querySelector(selector);
const $$ = (selector) => [...document.querySelectorAll(selector)];
const say = (name, ...values) => words[name].replace(/#/g, () => values.shift());
const nowInJapan = () => new Date(Date.now() + 9 * 3600 * 1000).toISOString();
const today = () => nowInJapan().slice(0, 10);
const address = (place) => `#${new URLSearchParams(place)}`;
const addressed = () => new URLSearchParams(location.hash.slice(1));

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

// A list that has not changed stays, or a finger that is on its way down would lose its button.
function refill(list, items) {
  const isSame = list.children.length === items.length && items.every((item, at) => item.isEqualNode(list.children[at]));
  if (!isSame) list.replaceChildren(...items);
}

function showFault(message) {
  Object.assign($("#fault"), { textContent: message, hidden: false }).scrollIntoView({ block: "center" });
}

function showScreen(id, title, back, href) {
  for (const screen of $$("main > section")) screen.hidden = screen.id !== id;
  Object.assign($("#back"), { textContent: words[back], href });
  if (title) $(`#${id} h1`).textContent = title;
  scrollTo(0, 0);
  document.body.dataset.screen = id;
  showStatus();
}

async function showStatus() {
  const all = await store.all("work");
  const own = all.filter((work) => work.user.id === user.id);
  const [unsent, drafts] = [own.filter(isUnsent), own.filter((work) => work.draft)];
  const held = own.filter((work) => work.held);
  const troubles = [
    ...[...unstored].map((text) => notice(text, () => unstored.delete(text))),
    ...own.filter((work) => work.refused).map((work) => unfinished(work, say("refused", placeOf(work), work.refused))),
    ...[...new Set(held.map((work) => work.held.url))].map((url) => heldNotice(held.filter((work) => work.held.url === url))),
    ...[...new Set(own.flatMap((work) => work.warnings ?? []))].map(warning),
  ];
  const pending = [unsent.length && say("unsent", unsent.length), drafts.length && say("drafts", drafts.length)].filter(Boolean);
  const said = [...(pending.length ? pending : [words.sent]), troubles.length && say("troubles", troubles.length)].filter(Boolean);
  Object.assign($("#status"), { textContent: said.join(" "), className: pending.length || troubles.length ? "unsent" : "", hidden: !user.id });
  $("#signed-out").hidden = !sending.signedOut && Boolean(user.id);
  const others = new Set(all.filter((work) => work.user.id !== user.id && isUnfinished(work)).map((work) => work.user.name || words.someone));
  const left = drafts.filter((work) => !work.refused && ($("#entry").hidden || work.id !== shown.id) && ($("#report").hidden || work.id !== reporting.id));
  refill($("#troubles"), [
    ...left.map((work) => unfinished(work, say(work.report ? "reportDraft" : "draft", placeOf(work)))),
    ...troubles,
    ...[...others].map((name) => element("li", { className: "notice" }, say("others", name))),
  ]);
}

const placeOf = (work) => `${work.code} ${work.report ? words.report : work.move ? words.walk : work.anchor || words.whole}`;

// It stays until the inspector has read it.
function notice(text, forget) {
  const onclick = async () => {
    await forget();
    await showStatus();
  };
  return element("li", { className: "notice" }, text, " ", element("button", { type: "button", onclick }, words.noted));
}

// The server has stored the entry, but doubts it.
function warning(text) {
  const without = (now) => now && { ...now, warnings: now.warnings?.filter((each) => each !== text) };
  return notice(say("warned", text), async () => {
    const warned = (await store.all("work")).filter((work) => work.warnings?.includes(text));
    for (const { id } of warned) await store.change("work", id, without);
  });
}

// A draft, or what the server has refused. Either can be opened or thrown away.
function unfinished(work, text) {
  const subject = work.point_id ? { point: work.point_id } : !work.move && { anchor: work.anchor };
  const href = address(work.report ? { report: work.code } : { slope: work.code, ...(!work.refused && { draft: work.id }), ...subject });
  const open = async (event) => {
    event.preventDefault();
    await moveOn(async () => {
      if (work.refused && !work.report) await setWalk(work.code, work.walk); // so that its date can be corrected
      return href;
    });
  };
  const discard = async () => {
    if (!confirm(say("discardIt", placeOf(work)))) return;
    await moveOn(async () => {
      await store.change("work", work.id, (now, files) => (now?.refused || !now?.fields ? void files.delete(work.id) : { ...now, draft: null }));
    });
  };
  const actions = [(!work.report || work.draft) && element("a", { href, onclick: open }, words.open), " ", element("button", { type: "button", onclick: discard }, words.discard)];
  const item = element("li", { className: "notice" }, text, " ", ...actions);
  item.dataset.work = JSON.stringify([work.id, work.walk]); // so that `refill` tells it from one with the same words
  return item;
}

// One notice for an inspection. The server keeps held entries, and a concern for each, so it may go once it has been followed.
function heldNotice(works) {
  const { recorded, sent, url } = works[0].held;
  const onclick = async (event) => {
    event.preventDefault();
    for (const { id } of works) await store.change("work", id, (now) => now && { ...now, held: null });
    location.href = url;
  };
  const text = works.length > 1 ? say("heldMany", works[0].code, works.length) : say("held", placeOf(works[0]), recorded, sent);
  return element("li", { className: "notice" }, text, " ", element("a", { href: url, onclick }, words.settle));
}
