// Behaviour that any page may ask for by attribute: data-confirm, data-print, data-print-open, data-tick-all and data-chart.
document.addEventListener("submit", (event) => {
  const question = event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

document.addEventListener("click", (event) => {
  if (event.target.closest("[data-print]")) print();
});

addEventListener("beforeprint", () => document.querySelectorAll("[data-print-open]").forEach((fold) => (fold.open = true)));

// A box with data-tick-all="NAME" ticks or clears the boxes of that name in its table.
document.addEventListener("change", ({ target }) => {
  if (!target.dataset.tickAll) return;
  for (const box of target.closest("table").querySelectorAll("input[type=checkbox]")) {
    if (box.name === target.dataset.tickAll) box.checked = target.checked;
  }
});

// On a phone a stacked table has no header, so a bare value takes its column's name with it.
for (const table of document.querySelectorAll("#list table")) {
  const names = [...(table.tHead?.rows[0].cells ?? [])].map((cell) => (cell.querySelector("a") ?? cell).textContent.trim());
  for (const cell of table.querySelectorAll("tbody td:not(.name, .prose, :has(a, input, [data-condition]))")) {
    if (cell.textContent.trim()) cell.dataset.label = names[cell.cellIndex] ?? "";
  }
}

const charts = document.querySelectorAll("[data-chart]");
if (charts.length) {
  const library = document.createElement("script");
  library.src = charts[0].dataset.library;
  library.onload = () => charts.forEach(drawChart);
  document.head.append(library);
}

async function drawChart(element) {
  const given = JSON.parse(element.dataset.chart);
  const figure = typeof given === "string" ? await (await fetch(given)).json() : given;
  const layout = {
    font: { family: getComputedStyle(element).fontFamily, size: 14 },
    margin: { l: 56, r: 16, t: 24, b: 48 },
    legend: { orientation: "h", y: -0.22 },
    ...figure.layout,
  };
  Plotly.newPlot(element, figure.data, layout, { responsive: true, displayModeBar: false }).then(() => {
    element.dispatchEvent(new CustomEvent("chart-drawn", { bubbles: true }));
  });
}
