// The scans to exclude. Those that the run left out are in the page; the browser keeps the changes to them.
"use strict";

const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const element = (tag, properties) => Object.assign(document.createElement(tag), properties);

const list = document.getElementById("marked");
const storageKey = `commissure-marks-${list.dataset.study}`;
const excluded = JSON.parse(list.dataset.excluded);
let changes = {}; // by scan: its reason, or null once it is unmarked

const marks = () => Object.entries({ ...excluded, ...changes }).filter(([, reason]) => reason !== null).sort();

function loadChanges() {
  try {
    changes = JSON.parse(localStorage.getItem(storageKey)) ?? {};
  } catch {
    // Without storage, marks last as long as the page.
  }
}

function storeChanges() {
  for (const [scan, reason] of Object.entries(changes)) {
    const asRun = scan in excluded ? reason !== null && cell(reason) === cell(excluded[scan]) : reason === null;
    if (asRun) delete changes[scan];
  }
  try {
    localStorage.setItem(storageKey, JSON.stringify(changes));
  } catch {
    list.previousElementSibling.textContent = "This browser does not keep marks. Save the list before you leave.";
  }
  const count = Object.keys(changes).filter((scan) => changes[scan] === null || !(scan in excluded)).length;
  const pending = document.getElementById("pending");
  pending.hidden = !count;
  pending.textContent = `${marks().length} marked; ${count} change${count > 1 ? "s" : ""} not yet run`;
}

function reasonField(scan, reason) {
  const ariaLabel = `Reason to exclude ${scan}`;
  return element("input", { type: "text", className: "why", placeholder: "Reason", value: reason, ariaLabel });
}

function showMarks() {
  const marked = new Map(marks());
  list.replaceChildren();
  for (const scan of marked.keys()) {
    const line = list.appendChild(element("p"));
    line.dataset.scan = scan;
    line.appendChild(element("label")).append(element("input", { type: "checkbox" }), ` ${scan}`);
  }
  for (const entry of all("[data-scan]")) {
    const scan = entry.dataset.scan;
    if (!marked.has(scan) && !entry.matches(".marked, :has(:checked)")) continue;
    entry.querySelector("input").checked = entry.classList.toggle("marked", marked.has(scan));
    entry.querySelector(".why")?.remove();
    if (marked.has(scan) && !entry.matches("tr")) {
      (entry.querySelector("figcaption") ?? entry).append(reasonField(scan, marked.get(scan)));
    }
  }
}

// A spreadsheet must not run a reason as a formula, nor split it.
function cell(words) {
  const line = words.replace(/[\s\x00-\x1f]+/g, " ").trim().replace(/^[=+\-@]/, "'$&");
  return line.includes('"') ? `"${line.replaceAll('"', '""')}"` : line || "n/a";
}

document.getElementById("save").addEventListener("click", ({ target }) => {
  const rows = [["scan", "reason"], ...marks()].map((row) => `${row.map(cell).join("\t")}\n`);
  const href = URL.createObjectURL(new Blob(rows, { type: "text/tab-separated-values" }));
  element("a", { href, download: target.dataset.file }).click();
});

document.addEventListener("input", ({ target }) => {
  const scan = target.closest("[data-scan]")?.dataset.scan;
  if (!scan) return;
  if (target.type === "checkbox") {
    changes[scan] = target.checked ? excluded[scan] ?? "" : null;
    showMarks();
  } else {
    changes[scan] = target.value;
    for (const field of all(`[data-scan="${CSS.escape(scan)}"] .why`)) {
      if (field !== target) field.value = target.value;
    }
  }
  storeChanges();
});

// A scan that has left the dataset would make the workflow refuse the list.
function refresh() {
  loadChanges();
  const present = new Set(all("tr[data-scan]").map((row) => row.dataset.scan));
  for (const scan of Object.keys(changes)) {
    if (!present.has(scan) && !(scan in excluded)) delete changes[scan];
  }
  showMarks();
}

addEventListener("storage", ({ key }) => key === storageKey && refresh());
addEventListener("pageshow", () => {
  refresh();
  storeChanges();
});
