// What the three screens share: words, elements, addresses, and the state of sending. Users' text goes in as text only.
const words = JSON.parse(document.getElementById("words").textContent);
const $ = (selector) => document.querySelector(selector);
const $$ = (selector) => [...document.querySelectorAll(selector)];
const say = (name, ...values) => words[name].replace(/#/g, () => values.shift());
const today = () => new Date(Date.now() + 9 * 3600 * 1000).toISOString().slice(0, 10); // in Japan
const address = (place) => `#${new URLSearchParams(place)}`;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

function showFault(message) {
  Object.assign($("#fault"), { textContent: message, hidden: false }).scrollIntoView({ block: "center" });
}

function showScreen(id, title, back, href) {
  for (const screen of $$("main > section")) screen.hidden = screen.id !== id;
  Object.assign($("#back"), { textContent: words[back], href });
  const heading = $(`#${id} h1`);
  heading.textContent = title ?? heading.textContent;
  heading.focus();
  scrollTo(0, 0);
}

async function showStatus() {
  const all = await store.all("work");
  const own = all.filter((work) => work.user.id === user.id);
  const unsent = own.filter(isUnsent).length;
  Object.assign($("#status"), { textContent: unsent ? say("unsent", unsent) : words.sent, className: unsent ? "unsent" : "" });
  $("#signed-out").hidden = !sending.signedOut;
  const others = new Set(all.filter((work) => work.user.id !== user.id && isUnsent(work)).map((work) => work.user.name));
  $("#troubles").replaceChildren(
    ...own.filter((work) => work.held || work.refused).map(trouble),
    ...[...new Set(own.flatMap((work) => work.warnings ?? []))].map(warning),
    ...[...others].map((name) => element("li", { className: "notice" }, say("others", name))),
  );
}

// The server has stored the entry, but doubts it. The notice stays until the inspector has read it.
function warning(text) {
  const without = (now) => now && { ...now, warnings: now.warnings?.filter((each) => each !== text) };
  const onclick = async () => {
    const warned = (await store.all("work")).filter((work) => work.warnings?.includes(text));
    for (const { id } of warned) await store.change("work", id, without);
    await showStatus();
  };
  return element("li", { className: "notice" }, say("warned", text), " ", element("button", { type: "button", onclick }, words.noted));
}

function trouble(work) {
  const place = `${work.code} ${work.anchor || words.whole}`;
  const follow = (edit, table, id, href) => async (event) => {
    event.preventDefault();
    await store.change(table, id, edit);
    location.href = href;
  };
  if (work.refused) {
    const href = address({ slope: work.code, anchor: work.anchor });
    const onclick = follow((slope) => slope && { ...slope, walk: work.walk }, "slopes", slopeId(work.code), href);
    return element("li", { className: "notice" }, say("refused", place, work.refused), " ", element("a", { href, onclick }, words.open));
  }
  // The server keeps a held entry, and an alert for it, so the notice may go once it has been followed.
  const { recorded, sent, url } = work.held;
  const onclick = follow((now) => ({ ...now, held: null }), "work", work.id, url);
  return element("li", { className: "notice" }, say("held", place, recorded, sent), " ", element("a", { href: url, onclick }, words.settle));
}
