// Tables, which work by mouse and by keyboard.

// Enter and the space bar do what a click does. Every other key is left to the browser.
function makePressable(target, action) {
  target.tabIndex = 0;
  target.addEventListener("click", action);
  target.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    action();
  });
}

// A column has a `title`, and may say `lowIsBad`. A row has `cells`, and `odd`: the columns to
// mark. With `onChoice`, a row can be chosen and the headings sort the rows.
function fillTable(id, columns, rows, onChoice) {
  const table = byId(id);
  table.replaceChildren();
  const head = table.createTHead().insertRow();
  const body = table.createTBody();
  for (const row of rows) {
    row.line = body.insertRow();
    if (onChoice) makePressable(row.line, () => onChoice(row));
    row.cells.forEach((value, column) => {
      const isNumber = typeof value === "number";
      const cell = element("td", isNumber ? figures(value) : (value ?? ""));
      cell.classList.toggle("number", isNumber);
      cell.classList.toggle("odd", row.odd.includes(column));
      row.line.append(cell);
    });
  }
  columns.forEach(({ title, lowIsBad }, column) => {
    const isNumber = rows.some((row) => typeof row.cells[column] === "number");
    const heading = element("th", title, isNumber ? "number" : "");
    head.append(heading);
    if (!onChoice) return;
    makePressable(heading, () => {
      // The first sort puts the worst first, and the next turns it round.
      const worstFirst = isNumber && !lowIsBad ? -1 : 1;
      const sign = { ascending: -1, descending: 1 }[heading.getAttribute("aria-sort")] ?? worstFirst;
      for (const other of head.cells) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      const sorted = [...rows].sort((a, b) => compared(a.cells[column], b.cells[column], sign));
      for (const row of sorted) body.append(row.line);
    });
  });
}

// Empty cells come last, whichever way a column is sorted.
function compared(a, b, sign) {
  if (a === b) return 0;
  if (a === null || a === "") return 1;
  if (b === null || b === "") return -1;
  if (typeof a === "number") return sign * (a - b);
  return sign * a.localeCompare(b, "en", { numeric: true });
}
