// Puts the slopes on the map that folium made, and then raises "map-drawn". Users' text goes in as text only.
const mapData = JSON.parse(document.getElementById("map-data").textContent);
const MOST_PINS = 120; // with more troubled slopes in view, each is a dot
const PIN_HEIGHT = 52; // with its name

function pin(look, late, sign, name, [right, down] = [0, 0]) {
  const whole = document.createElement("div");
  const part = (className, textContent) => whole.appendChild(Object.assign(document.createElement("span"), { className, textContent }));
  if (right || down) part("stalk", "").style.cssText = `width: ${Math.hypot(right, down)}px; rotate: ${Math.atan2(-down, -right)}rad`;
  part(`pin ${look.style}${late ? " late" : ""}`, sign);
  if (name) part("pin-name", name);
  return L.divIcon({ html: whole, className: `pin-holder${look.apart ? " apart" : ""}`, iconSize: [28, 28], iconAnchor: [14 - right, 14 - down] });
}

function clusterIcon(cluster) {
  let worst = Infinity;
  let late = false;
  for (const marker of cluster.getAllChildMarkers()) {
    worst = Math.min(worst, marker.options.state >> 1);
    late ||= marker.options.state % 2 === 1;
  }
  return pin(mapData.looks[worst], late, mapData.looks[worst].sign + cluster.getChildCount());
}

// The icon is built only when the marker is shown, which keeps tens of thousands quick.
const SlopeMarker = L.Marker.extend({
  look() {
    return mapData.looks[this.options.state >> 1];
  },
  onAdd(map) {
    const { code, state, aside } = this.options;
    this.options.icon = pin(this.look(), state % 2, this.look().sign, code, aside);
    this.options.title = `${code} ${this.look().label} ${state % 2 ? map.getContainer().dataset.overdue : ""}`.trim();
    return L.Marker.prototype.onAdd.call(this, map);
  },
});

async function fragment(url, map) {
  const reply = await fetch(url).catch(() => null);
  const content = document.createElement("div");
  if (reply?.ok && !reply.redirected) content.innerHTML = await reply.text(); // escaped by the server's template
  else content.textContent = map.getContainer().dataset.failed;
  return content;
}

async function openPopup(map, marker) {
  const content = await fragment(`${map.getContainer().dataset.popup}?${new URLSearchParams({ slope: marker.options.code })}`, map);
  L.popup({ offset: [0, -6] }).setLatLng(marker.getLatLng()).setContent(content).openOn(map);
  content.querySelector("a")?.focus({ preventScroll: true });
}

// The nearest place to `point` at which a pin of this width is on the map and covers none of `taken`.
function freePlace(point, width, taken, size) {
  const covers = (x, y) => taken.some((other) => Math.abs(other.x - x) < (other.width + width) / 2 && Math.abs(other.y - y) < PIN_HEIGHT);
  const isOnMap = (x, y) => x > 14 && x < size.x - 14 && y > 14 && y < size.y - 14;
  for (let reach = 0; reach < 300; reach += 18) {
    for (let turn = 0; turn < (reach ? 12 : 1); turn++) {
      const [right, down] = [reach * Math.sin((turn * Math.PI) / 6), -reach * Math.cos((turn * Math.PI) / 6)];
      if ((!reach || isOnMap(point.x + right, point.y + down)) && !covers(point.x + right, point.y + down)) return [right, down];
    }
  }
  return null;
}

// Each troubled slope in view gets a pin of its own, on a stalk where it would cover another. If there is no room, all are dots.
function showApart(map, layer, markers, dots) {
  layer.clearLayers();
  const [view, frame] = [map.getBounds(), map.getContainer().getBoundingClientRect()];
  const seen = markers.filter((marker) => view.contains(marker.getLatLng()));
  const taken = [...map.getPane("markerPane").querySelectorAll(".pin-holder")].map((holder) => {
    const { left, top } = holder.getBoundingClientRect();
    return { x: left - frame.left + 14, y: top - frame.top + 14, width: Math.max(...[...holder.querySelectorAll("span")].map((part) => part.offsetWidth)) + 8 };
  });
  const place = (marker) => {
    const [point, width] = [map.latLngToContainerPoint(marker.getLatLng()), Math.min(Math.max(marker.options.code.length * 9, 36), 112)];
    const aside = (marker.options.aside = freePlace(point, width, taken, map.getSize()));
    return aside && taken.push({ x: point.x + aside[0], y: point.y + aside[1], width });
  };
  if (seen.length <= MOST_PINS && seen.every(place)) return seen.forEach((marker) => layer.addLayer(marker));
  // Of dots on the same few pixels only the worst could be seen, and drawing it alone keeps a whole country quick.
  const spots = new Map();
  for (const marker of seen) {
    const spot = map.latLngToContainerPoint(marker.getLatLng()).divideBy(5).round().toString();
    if (!spots.has(spot)) spots.set(spot, marker);
  }
  for (const marker of [...spots.values()].reverse()) layer.addLayer(L.circleMarker(marker.getLatLng(), { ...dots[marker.options.state >> 1], code: marker.options.code }));
}

function dotLook(look, renderer, rank) {
  const probe = document.body.appendChild(Object.assign(document.createElement("span"), { className: `pin ${look.style}` }));
  const fillColor = getComputedStyle(probe).backgroundColor;
  probe.remove();
  return { renderer, fillColor, fillOpacity: 1, color: "#1b1f23", weight: rank ? 1 : 2, radius: rank ? 4 : 6 };
}

function showSlopes(map, clusters) {
  const { steps, easts, states, codes } = mapData.points; // a state is twice its look, plus one if late
  let north = 0;
  const markers = codes.map((code, n) => new SlopeMarker([(north += steps[n]) / 1e4, easts[n] / 1e4], { code, state: states[n] }));
  if (markers.length) {
    map.fitBounds(L.latLngBounds(markers.map((marker) => marker.getLatLng())), { padding: [50, 50], maxZoom: 13, animate: false });
  }
  L.control.scale({ imperial: false, maxWidth: 170 }).addTo(map);
  map.attributionControl.setPrefix('<a href="https://leafletjs.com">Leaflet</a>'); // its own has an English tooltip
  drawOutlines(map);
  clusters.addLayers(markers.filter((marker) => !marker.look().apart));

  map.createPane("apart").style.zIndex = 620;
  const troubled = markers.filter((marker) => marker.look().apart).sort((a, b) => a.options.state - b.options.state);
  troubled.forEach((marker) => L.setOptions(marker, { pane: "apart" }));
  const [apart, renderer] = [L.featureGroup().addTo(map), L.svg({ pane: "apart" })];
  const dots = mapData.looks.map((look, rank) => dotLook(look, renderer, rank));
  const arrange = () => showApart(map, apart, troubled, dots);
  map.on("moveend", arrange);
  arrange();

  for (const group of [clusters, apart]) {
    group.on("click", (event) => openPopup(map, event.layer));
    group.on("keypress", (event) => event.originalEvent.key === "Enter" && openPopup(map, event.layer));
  }
  document.addEventListener("click", ({ target }) => {
    const code = target.closest("[data-show-slope]")?.dataset.showSlope;
    const marker = markers.find((each) => each.options.code === code);
    if (!marker) return;
    map.getContainer().scrollIntoView({ block: "nearest" });
    if (!map.getBounds().contains(marker.getLatLng())) map.panTo(marker.getLatLng(), { animate: false });
    openPopup(map, marker);
  });
  map.eachLayer((layer) => {
    // The office's own file covers only its area, which is no fault.
    layer.on("tileerror", ({ tile }) => tile.src.includes("/map/tile?") || (document.getElementById("no-tiles").hidden = false));
  });
  map.getContainer().dispatchEvent(new CustomEvent("map-drawn", { bubbles: true, detail: map }));
}
