// An interval sorts by its lower end. Cells with no number give NaN, and go last in either direction.
function numberIn(text) {
  return text === "inf" ? Infinity : parseFloat(text.replace("[", ""));
}

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const collator = new Intl.Collator("en", { numeric: true });
  const compare = heading.classList.contains("number")
    ? (a, b) => {
        const [x, y] = [numberIn(a), numberIn(b)];
        return isNaN(x) - isNaN(y) || sign * ((x > y) - (x < y));
      }
    : (a, b) => (a === "") - (b === "") || sign * collator.compare(a, b);
  const keyed = Array.from(body.rows, (row) => [row.cells[heading.cellIndex].textContent, row]);
  keyed.sort((a, b) => compare(a[0], b[0]));
  body.replaceChildren();
  for (const [, row] of keyed) body.append(row);
}

for (const heading of document.querySelectorAll(".sortable th")) {
  heading.addEventListener("click", () => sortBy(heading));
}

document.getElementById("filter").addEventListener("input", (event) => {
  const words = event.target.value.toLowerCase().split(/\s+/);
  for (const row of document.getElementById("results").tBodies[0].rows) {
    const text = Array.from(row.cells, (cell) => cell.textContent).join(" ").toLowerCase();
    row.hidden = !words.every((word) => text.includes(word));
  }
});
