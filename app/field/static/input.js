// Gets taps and photos into the store, each for the screen that it was meant for, however slow the phone is.
const otherTabs = new BroadcastChannel("field");
const unstored = new Set(); // the notices of work that the store did not take
let lastTurn = Promise.resolve();
let screensAsked = 0;
let photosComing = 0;
let lastTap = {};

// Screens are filled and photos are stored one after another.
async function inTurn(step) {
  const turn = lastTurn.then(step);
  lastTurn = turn.catch(() => {});
  await turn;
}

// Runs `step`, which may give the next address, and shows the screen. Meanwhile the last screen takes no taps.
async function moveOn(step) {
  const from = location.href;
  document.activeElement?.blur(); // which ends a word that is still being typed
  screensAsked += 1;
  $("main").inert = true;
  $("#fault").hidden = true;
  try {
    await inTurn(async () => {
      const next = await step?.();
      if (step) otherTabs.postMessage("changed");
      if (next && location.href === from) history.pushState(null, "", next); // unless the inspector has gone elsewhere
      await fillScreen();
    });
  } finally {
    screensAsked -= 1;
    $("main").inert = screensAsked > 0;
    $("main > section:not([hidden]) h1")?.focus({ preventScroll: true });
  }
}

const showAddress = () => moveOn();

// The inspector may be on another screen by the time a write fails, so a notice names what is lost until it is stored after all.
async function keepWork(id, ifLost, edit) {
  try {
    const work = await store.change("work", id, edit);
    unstored.delete(ifLost);
    otherTabs.postMessage("changed");
    return work;
  } catch (error) {
    unstored.add(ifLost);
    throw error;
  } finally {
    await showStatus();
  }
}

// A photo belongs to what `onShow` gave when the camera was tapped, since the page takes taps until the camera has opened.
function onPhoto(camera, onShow, keep) {
  let tappedOn = null;
  camera.onclick = () => void (tappedOn = onShow());
  camera.oncancel = () => void (tappedOn = null);
  camera.onchange = async () => {
    const [place, file] = [tappedOn ?? onShow(), camera.files[0]];
    [tappedOn, camera.value] = [null, ""];
    if (!file) return;
    photosComing += 1;
    try {
      await inTurn(async () => keep(place, { name: file.name, small: await thumbnail(file).catch(() => null) }, await file.arrayBuffer()));
    } finally {
      photosComing -= 1;
    }
  };
}

async function thumbnail(file) {
  const picture = await createImageBitmap(file);
  const canvas = element("canvas", { width: 320, height: (320 * picture.height) / picture.width });
  canvas.getContext("2d").drawImage(picture, 0, 0, canvas.width, canvas.height);
  return canvas.toDataURL("image/jpeg", 0.7);
}

// The second half of a double tap would undo a mark, or press whatever the next screen has in that place.
function ignoreDoubleTap(event) {
  const tap = { button: event.target.closest("button"), address: location.href };
  const isRepeat = tap.address !== lastTap.address || (tap.button && tap.button === lastTap.button);
  if (event.detail < 2 || !isRepeat) return void (lastTap = tap);
  event.preventDefault();
  event.stopPropagation();
}

addEventListener("click", ignoreDoubleTap, true);
addEventListener("beforeunload", (event) => photosComing && event.preventDefault());
