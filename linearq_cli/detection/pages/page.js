// A click on a heading sorts the table by that column, and a second click reverses the order.
const headings = [...document.querySelectorAll("th")];
const { compare } = new Intl.Collator("en", { numeric: true });
headings.forEach((heading, column) => heading.addEventListener("click", () => {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  headings.forEach(other => other.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const body = document.querySelector("tbody");
  const rows = [...body.rows].map(row => {
    const cell = row.cells[column];
    return { row, key: cell.dataset.key, text: cell.textContent };
  });
  rows.sort((a, b) => sign * (a.key && b.key ? a.key - b.key : compare(a.text, b.text)));
  body.replaceChildren(...rows.map(({ row }) => row));
}));
