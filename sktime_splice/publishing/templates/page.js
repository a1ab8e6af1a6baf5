"use strict";
const all = (selector) => [...document.querySelectorAll(selector)];

document.getElementById("search")?.addEventListener("input", (event) => {
  const words = event.target.value.toLowerCase().split(/\s+/);
  for (const each of all("#series [data-name]")) {
    const name = each.dataset.name.toLowerCase();
    each.hidden = !words.every((word) => name.includes(word));
  }
  const count = all("#cards > :not([hidden])").length;
  document.getElementById("found").value = `${count} of ${all("#cards > *").length}`;
});

// A click on a heading sorts its table, and the overview takes the cards with it.
const order = new Intl.Collator(undefined, { numeric: true });
for (const button of all(".sorted th button")) {
  button.addEventListener("click", () => {
    const heading = button.parentElement;
    const body = heading.closest("table").tBodies[0];
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const compare = (a, b) =>
      "value" in a.dataset
        ? (Number(a.dataset.value) || 0) - (Number(b.dataset.value) || 0)
        : order.compare(a.textContent, b.textContent);
    const column = heading.cellIndex;
    const rows = [...body.rows].sort((a, b) => sign * compare(a.cells[column], b.cells[column]));
    body.append(...rows);
    for (const row of rows.filter((row) => row.dataset.card)) {
      document.getElementById("cards").append(document.getElementById(row.dataset.card));
    }
  });
}

// Paper cannot be unfolded, so the tables are opened for it.
let opened = [];
addEventListener("beforeprint", () => {
  opened = all("details:not([open], .parts)");
  for (const each of opened) each.open = true;
});
addEventListener("afterprint", () => {
  for (const each of opened) each.open = false;
});
