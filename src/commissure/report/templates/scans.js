// Sorting, filtering and stepping through the scans. The gallery follows the tables.

const rows = () => all("tr[data-scan]");
const figures = (within) => all("figure[data-scan]", within);
const byName = new Intl.Collator("en", { numeric: true }).compare;

function valueOf(cell) {
  const box = cell.querySelector("input");
  if (box) return box.checked ? 0 : 1;
  return "value" in cell.dataset ? Number(cell.dataset.value) : cell.textContent;
}

function sortBy(heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const body = heading.closest("table").tBodies[0];
  const keyed = [...body.rows].map((row) => [valueOf(row.cells[heading.cellIndex]), row]);
  const compare = (a, b) => (typeof a === "number" ? a - b : byName(a, b));
  keyed.sort(([a], [b]) => (a === "" || b === "" ? (a === "") - (b === "") : sign * compare(a, b)));
  body.replaceChildren(...keyed.map(([, row]) => row));

  const place = new Map(rows().map((row, index) => [row.dataset.scan, index]));
  for (const gallery of all(".gallery")) {
    gallery.replaceChildren(...figures(gallery).sort((a, b) => place.get(a.dataset.scan) - place.get(b.dataset.scan)));
  }
}

function filter() {
  const words = document.querySelector(".filter").value.toLowerCase().split(/\s+/);
  const only = document.querySelector(".only").value;
  const shown = new Set();
  for (const row of rows()) {
    const parts = [row.dataset.scan, row.querySelector("a").title, row.cells[2].textContent, row.lastChild.textContent];
    const about = parts.join(" ").toLowerCase();
    row.hidden = !words.every((word) => about.includes(word)) || Boolean(only && !row.classList.contains(only));
    if (!row.hidden) shown.add(row.dataset.scan);
  }
  for (const figure of figures()) figure.hidden = !shown.has(figure.dataset.scan);
}

function step(entry, by) {
  const open = all(":is(.scans, .gallery:not([hidden])) [data-scan]:not([hidden])");
  const inView = (one) => {
    const { top, bottom } = one.getBoundingClientRect();
    const frame = one.parentNode.closest(".scroll")?.getBoundingClientRect() ?? { top, bottom };
    return bottom > Math.max(90, frame.top) && top < Math.min(innerHeight, frame.bottom);
  };
  const current = open.includes(entry) && inView(entry);
  const next = current ? open[open.indexOf(entry) + by] : open.find(inView);
  next?.querySelector("input").focus({ preventScroll: true });
  next?.scrollIntoView({ block: next.matches("tr") ? "nearest" : "center" });
}

for (const button of all(".scans th button")) button.addEventListener("click", () => sortBy(button.parentNode));

for (const kind of [".filter", ".only"]) {
  for (const control of all(kind)) {
    control.addEventListener("input", () => {
      for (const twin of all(kind)) if (twin !== control) twin.value = control.value;
      filter();
    });
  }
}

function showGallery() {
  all(".gallery").forEach((gallery, index) => {
    gallery.hidden = index !== document.getElementById("view").selectedIndex;
    gallery.classList.toggle("small", document.getElementById("small").checked);
  });
}

for (const control of all("#view, #small")) control.addEventListener("input", showGallery);
for (const figure of figures()) {
  figure.querySelector("img").addEventListener("click", () => figure.querySelector("input").focus());
}

// Going back restores the controls' values, without events.
addEventListener("pageshow", () => setTimeout(() => (filter(), showGallery())));

document.addEventListener("keydown", (event) => {
  const { target } = event;
  const entry = target.closest("[data-scan]");
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (target.matches(".why") && event.key === "Enter") entry.querySelector("input").focus();
  if (target.matches(".why, .filter")) return;
  const key = event.key.toLowerCase();
  if (key === "j" || (entry && key === "arrowdown")) step(entry, 1);
  else if (key === "k" || (entry && key === "arrowup")) step(entry, -1);
  else if (entry && key === "x") entry.querySelector("input").click();
  else if (entry && key === "enter") entry.querySelector("a")?.click();
  else return;
  event.preventDefault();
});
