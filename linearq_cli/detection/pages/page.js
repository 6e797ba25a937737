// A click on a heading sorts its table by that column, and a second click reverses the order.
const { compare } = new Intl.Collator("en", { numeric: true });
document.querySelectorAll("th").forEach(heading => heading.addEventListener("click", () => {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  [...heading.parentNode.cells].forEach(other => other.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const body = heading.closest("table").tBodies[0];
  const rows = [...body.rows].map(row => {
    const cell = row.cells[heading.cellIndex];
    return { row, key: cell.dataset.key, text: cell.textContent };
  });
  rows.sort((a, b) => sign * (a.key && b.key ? a.key - b.key : compare(a.text, b.text)));
  body.replaceChildren(...rows.map(({ row }) => row));
}));
