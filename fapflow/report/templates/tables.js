// Sorting, filtering and paging. Only one page of rows is ever in the document.

const naturalOrder = new Intl.Collator("en", { numeric: true }).compare;

/** `rows` in the order of their `texts`, with empty cells last in either direction. */
function sortRows(rows, texts, isNumber, sign) {
  const keys = isNumber ? texts.map((text) => Number(text.replaceAll(",", ""))) : texts;
  const compare = isNumber ? (a, b) => a - b : naturalOrder;
  return rows.sort((a, b) => !texts[a] - !texts[b] || sign * compare(keys[a], keys[b]));
}

async function startTable(card) {
  const columns = Object.values(await unpack(card));
  const headings = [...card.querySelectorAll("th")];
  const [filter, size, previous, next] = card.querySelectorAll(".controls :is(input, select, button)");
  const rows = columns[0].map((_, row) => row);
  let matches = rows;
  let first = 0;
  let remarks = [];
  const matching = tableFilter(columns, headings);

  function show(from) {
    first = from;
    const page = matches.slice(first, first + Number(size.value));
    const body = document.createElement("tbody");
    for (const row of page) {
      const line = body.insertRow();
      headings.forEach(({ className }, column) => {
        Object.assign(line.insertCell(), { className, textContent: columns[column][row] });
      });
    }
    card.querySelector("tbody").replaceWith(body);
    const range = page.length ? `${count(first + 1)}–${count(first + page.length)}` : "0";
    const outOf = matches.length < rows.length ? `, filtered from ${count(rows.length)}` : "";
    card.querySelector("output").textContent = [...remarks, `${range} of ${count(matches.length)}${outOf}`].join(" · ");
    previous.disabled = first === 0;
    next.disabled = first + page.length === matches.length;
  }

  function applyFilter() {
    [matches, remarks] = matching(filter.value, rows);
    show(0);
  }

  headings.forEach((heading, column) => {
    heading.onclick = () => {
      const ascending = heading.getAttribute("aria-sort") !== "ascending";
      for (const other of headings) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");
      sortRows(rows, columns[column], heading.className === "number", ascending ? 1 : -1);
      applyFilter();
    };
  });
  filter.oninput = applyFilter;
  size.onchange = () => show(0);
  previous.onclick = () => show(first - Number(size.value));
  next.onclick = () => show(first + Number(size.value));
  applyFilter();
}
