// Folds long tables and sorts the sortable ones. Without a script they simply show every row.
"use strict";

for (const table of document.querySelectorAll("table[data-first]")) {
  const body = table.tBodies[0];
  const first = Number(table.dataset.first);
  const more = Object.assign(document.createElement("button"), {type: "button", className: "more"});
  let isFolded = true;

  const fold = () => {
    [...body.rows].forEach((row, place) => (row.hidden = isFolded && place >= first));
    more.textContent = isFolded ? `Show ${body.rows.length - first} more` : "Show fewer";
    more.setAttribute("aria-expanded", !isFolded);
  };
  more.onclick = () => {
    isFolded = !isFolded;
    fold();
  };
  if (body.rows.length > first) table.after(more);
  fold();

  const headings = table.matches(".sortable") ? [...table.tHead.rows[0].cells] : [];
  headings.forEach((heading, column) => {
    const button = Object.assign(document.createElement("button"), {type: "button"});
    button.append(...heading.childNodes);
    heading.append(button);
    button.onclick = () => {
      const isNumber = heading.matches(".number");
      const was = heading.getAttribute("aria-sort");
      const descends = was ? was === "ascending" : isNumber;
      const compare = isNumber
        ? (a, b) => a.dataset.value - b.dataset.value
        : (a, b) => a.textContent.localeCompare(b.textContent, "en", {numeric: true});
      const sign = descends ? -1 : 1;
      body.append(...[...body.rows].sort((a, b) => sign * compare(a.cells[column], b.cells[column])));
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", descends ? "descending" : "ascending");
      fold();
    };
  });
}
