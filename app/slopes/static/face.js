// Sizes a face's marks and labels for the screen, and lets it be zoomed. Without this script the face is drawn whole.
const PITCH = 58; // between neighbours, in the face's units
const QUIET = 4; // the rank of a mark that shows no problem; 0 is the worst
const LETTER = 14;
const PAPER = { A4: [700, 800], A3: [1500, 800] }; // the room for the face, in pixels

function svgElement(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

class FaceView {
  constructor(root) {
    this.root = root;
    [this.svg, this.tools, this.overview, this.list] = ["drawing", "tools", "overview", "problems"].map((name) => root.querySelector(`.face-${name}`));
    [this.width, this.height] = [this.svg.viewBox.baseVal.width, this.svg.viewBox.baseVal.height];
    this.anchors = [...this.svg.querySelectorAll("a[data-anchor]")].map((link) => {
      const [x, y] = link.getAttribute("transform").match(/[\d.]+/g).map(Number);
      const [label, sign] = [link.querySelector(".number"), link.querySelector(".sign:not(.drawn)")?.textContent ?? ""];
      return { link, x, y, label, sign, id: Number(link.dataset.id), number: label.textContent, rank: Number(link.dataset.rank ?? QUIET + 1) };
    });
    this.anchors.sort((a, b) => a.rank - b.rank);
    this.problems = this.anchors.filter((anchor) => anchor.rank < QUIET);
    this.tools.querySelector("[data-face-do=next]").hidden = !this.problems.length;
    [this.zoom, this.centre, this.turn] = [1, { x: this.width / 2, y: this.height / 2 }, -1];
    this.startDrag = () => null; // the selection and the editor put their own here
    this.listProblems();
    this.listen();
    this.show();
  }

  listen() {
    const actions = { in: () => this.zoomTo(this.zoom * 1.7), out: () => this.zoomTo(this.zoom / 1.7), fit: () => this.zoomTo(1), next: () => this.next() };
    this.tools.addEventListener("click", ({ target }) => actions[target.dataset.faceDo]?.());
    this.svg.addEventListener("pointerdown", (event) => this.drag(event));
    this.svg.addEventListener("dragstart", (event) => event.preventDefault());
    this.svg.addEventListener("click", (event) => this.dragged && (event.preventDefault(), event.stopImmediatePropagation()));
    this.svg.addEventListener("keyup", ({ key, target }) => key === "Tab" && this.zoom > 1 && this.zoomTo(this.zoom, this.anchorOf(target)));
    this.svg.addEventListener("wheel", (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      const [at, by] = [this.pointOf(event), Math.exp(-Math.sign(event.deltaY) * 0.2)];
      this.zoomTo(this.zoom * by, { x: at.x + (this.centre.x - at.x) / by, y: at.y + (this.centre.y - at.y) / by });
    }, { passive: false });
    const follow = (event) => event.buttons && this.zoomTo(this.zoom, this.pointOf(event, this.overview));
    for (const type of ["pointerdown", "pointermove"]) this.overview.addEventListener(type, follow);
    new ResizeObserver(() => requestAnimationFrame(() => this.paper || this.show())).observe(this.svg);
    addEventListener("beforeprint", () => ((this.paper = PAPER[this.root.dataset.paper]), this.zoomTo(1)));
    addEventListener("afterprint", () => ((this.paper = null), this.show()));
  }

  anchorOf(element) {
    return this.anchors.find((anchor) => anchor.link.contains(element));
  }

  pointOf({ clientX, clientY }, svg = this.svg) {
    return new DOMPoint(clientX, clientY).matrixTransform(svg.getScreenCTM().inverse());
  }

  // A drag pans, unless `startDrag` returns its own {move, end}. A press that hardly moves stays a click.
  drag(down) {
    this.dragged = false;
    if (down.button) return;
    const from = { ...this.centre };
    const pan = (_, event) => this.zoomTo(this.zoom, { x: from.x - (event.clientX - down.clientX) * this.unit, y: from.y - (event.clientY - down.clientY) * this.unit });
    const own = this.startDrag(this.pointOf(down), this.anchorOf(down.target)) ?? (this.zoom > 1 && { move: pan });
    if (!own) return;
    const listening = new AbortController();
    addEventListener("pointermove", (event) => {
      this.dragged ||= Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) > 4;
      if (this.dragged) own.move(this.pointOf(event), event);
    }, listening);
    for (const type of ["pointerup", "pointercancel"]) {
      addEventListener(type, () => {
        listening.abort();
        if (this.dragged) own.end?.();
        setTimeout(() => (this.dragged = false));
      }, listening);
    }
  }

  zoomTo(zoom, centre = this.centre) {
    [this.zoom, this.centre] = [zoom < 1.05 ? 1 : Math.min(zoom, Math.max(this.wholeUnit * 2.5, 4)), centre];
    this.root.classList.toggle("zoomed", this.zoom > 1);
    this.show();
  }

  next() {
    this.problems[this.turn]?.link.classList.remove("current");
    const anchor = this.problems[(this.turn = (this.turn + 1) % this.problems.length)];
    anchor.link.classList.add("current");
    const link = Object.assign(document.createElement("a"), { href: anchor.link.href.baseVal, textContent: anchor.link.querySelector("title").textContent });
    this.root.querySelector(".face-status").replaceChildren(`${this.turn + 1} / ${this.problems.length} `, link);
    this.zoomTo(Math.max(this.zoom, this.wholeUnit), anchor);
    this.root.scrollIntoView({ block: "nearest", behavior: "instant" });
  }

  // `unit` is the length of a pixel in the face's units.
  show() {
    const box = this.svg.getBoundingClientRect();
    const [wide, high] = this.paper ?? [box.width, box.height];
    if (!wide || !high) return;
    if (this.zoom === 1) this.wholeUnit = Math.max(this.width / wide, this.height / high, this.paper ? 0.87 : 0);
    this.unit = this.wholeUnit / this.zoom;
    const [w, h] = this.zoom === 1 ? [this.width, this.height] : [wide * this.unit, high * this.unit];
    const within = (at, span, whole) => (span >= whole ? whole / 2 : Math.min(Math.max(at, span / 2), whole - span / 2));
    this.centre = { x: within(this.centre.x, w, this.width), y: within(this.centre.y, h, this.height) };
    this.view = { x: this.centre.x - w / 2, y: this.centre.y - h / 2, width: w, height: h };
    this.svg.setAttribute("viewBox", Object.values(this.view).join(" "));

    const dot = this.unit * (this.paper ? 0.65 : 1); // print is finer than a screen
    const pitch = PITCH / dot;
    const radius = Math.min(Math.max(pitch * 0.4, 5.5), 15);
    this.svg.style.setProperty("--unit", dot);
    this.svg.style.setProperty("--grow", (radius * dot) / 15);
    this.root.classList.toggle("tight", pitch < 40);
    this.root.classList.toggle("cramped", pitch < 22);
    this.root.classList.toggle("tiny", radius < 14);
    this.label(dot, radius, pitch);
    if (this.paper) return;
    this.tools.hidden = this.anchors.length <= 100 && PITCH / this.wholeUnit >= 40 && !this.root.matches(".on-picture");
    if (this.zoom === 1) this.list.hidden = !this.list.firstChild || (pitch >= 20 && this.listed.every((anchor) => anchor.labelled));
    else this.showOverview();
  }

  // Problems are labelled first, the worst first, each on a side where it covers no other. The rest only if all fit.
  label(dot, radius, pitch) {
    const { x, y, width, height } = this.view;
    const seen = this.anchors.filter((each) => each.x > x && each.x < x + width && each.y > y && each.y < y + height);
    const halfOf = (text) => [...text].reduce((sum, sign) => sum + (sign > "~" ? 7 : sign === "-" ? 2.8 : 4.6), 1);
    const allFit = pitch >= 36 && seen.every((each) => 2 * halfOf(each.number) <= pitch + 2);
    // In a fully labelled grid, a label that stepped aside for the mark under it would name its neighbour.
    const isGrid = allFit && !this.root.matches(".on-picture");
    const avoided = isGrid ? [] : seen.filter((each) => each.rank < QUIET);
    const farthest = isGrid ? pitch - radius - LETTER * 0.36 : Infinity;
    const taken = avoided.map((each) => [each.x / dot, each.y / dot, radius, radius]);
    const shown = new Set();
    for (const anchor of seen.filter((each) => each.rank < QUIET || allFit || each.pinned)) {
      const text = radius < 14 && anchor.sign.length && anchor.sign !== "?" ? `${anchor.number} ${anchor.sign}` : anchor.number;
      const half = halfOf(text) + (allFit ? 0 : 3);
      const off = Math.min((anchor.rank < QUIET || anchor.sign ? radius : radius * 0.55) + LETTER / 2 + 1, farthest);
      const sides = [[0, off], [0, -off], [radius + half + 2, 0], [-radius - half - 2, 0], [half, off], [-half, off], [half, -off], [-half, -off]];
      const isFree = ([right, down]) => {
        const [cx, cy] = [anchor.x / dot + right, anchor.y / dot + down];
        const inside = cx - half >= x / dot - 8 && cx + half <= (x + width) / dot + 8;
        return inside && taken.every(([ox, oy, wide, high]) => Math.abs(ox - cx) >= wide + half - 1 || Math.abs(oy - cy) >= high + LETTER / 2 - 1);
      };
      const side = sides.find(isFree);
      if (!side) continue;
      taken.push([anchor.x / dot + side[0], anchor.y / dot + side[1], half, LETTER / 2]);
      anchor.label.textContent = text;
      anchor.label.setAttribute("x", side[0] * dot);
      anchor.label.setAttribute("y", (side[1] + LETTER * 0.36) * dot);
      shown.add(anchor);
    }
    for (const anchor of this.anchors) anchor.label.style.display = (anchor.labelled = shown.has(anchor)) ? "" : "none";
  }

  // Where the face is too small to name them, the anchors that need action are listed under it, and milder ones if few.
  listProblems() {
    const isListed = ({ rank }) => rank < 2 || this.problems.filter((other) => other.rank === rank).length <= 12;
    this.listed = this.problems.filter(isListed);
    for (const { link, number, sign } of this.listed) {
      const icon = svgElement("svg", { viewBox: "-20 -20 40 40", "aria-hidden": true });
      icon.append(link.querySelector(".head").cloneNode());
      const chip = Object.assign(document.createElement("a"), { href: link.href.baseVal, title: link.querySelector("title").textContent });
      chip.append(icon, `${number} ${sign}`.trim());
      this.list.appendChild(document.createElement("li")).append(chip);
    }
  }

  showOverview() {
    if (!this.frame) {
      const dots = [...this.anchors].reverse().map(({ x, y, rank, link }) =>
        svgElement("circle", { cx: x, cy: y, r: rank < QUIET ? this.width / 60 : this.width / 200, class: link.querySelector(".head").getAttribute("class") }));
      this.overview.append(...dots, (this.frame = svgElement("rect", { class: "frame" })));
    }
    for (const [name, value] of Object.entries(this.view)) this.frame.setAttribute(name, value);
  }
}

const faceView = new FaceView(document.querySelector("[data-face]"));
