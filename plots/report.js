// Sorts a table of report.html by the column whose name is clicked. Whichever way it goes,
// numbers come first, then text, then empty cells.
"use strict";

function keyOf(cell) {
    const text = cell.textContent;
    if (text === "") return { rank: 2, value: 0 };
    const number = cell.classList.contains("number") ? parseFloat(text) : NaN;
    return Number.isNaN(number) ? { rank: 1, value: text } : { rank: 0, value: number };
}

function sortBy(header) {
    const direction = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");

    const body = header.closest("table").tBodies[0];
    const keyed = Array.from(body.rows, (row) => ({ row, ...keyOf(row.cells[header.cellIndex]) }));
    keyed.sort((a, b) => a.rank - b.rank || direction * ((a.value > b.value) - (a.value < b.value)));
    body.append(...keyed.map((entry) => entry.row));
}

for (const header of document.querySelectorAll("table.sortable th")) {
    header.addEventListener("click", () => sortBy(header));
}
