// A click on a column's title sorts by it. Empty cells go last either way.
for (const table of document.querySelectorAll("table.sortable")) {
  const titles = [...table.tHead.rows[0].cells], body = table.tBodies[0];
  titles.forEach((title, column) => {
    const button = Object.assign(document.createElement("button"), { textContent: title.textContent });
    const key = ({ cells }) => (cells[column].dataset.value ? +cells[column].dataset.value : cells[column].textContent);
    button.onclick = () => {
      const way = title.ariaSort === "ascending" ? -1 : 1;
      for (const each of titles) each.ariaSort = each === title ? (way > 0 ? "ascending" : "descending") : null;
      const order = (a, b) => (a === "") - (b === "") || way * (typeof a === "number" && typeof b === "number" ? a - b : `${a}`.localeCompare(b));
      for (const row of [...body.rows].sort((a, b) => order(key(a), key(b)))) body.append(row);
    };
    title.replaceChildren(button);
  });
}
