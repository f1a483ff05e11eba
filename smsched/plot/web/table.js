// The table of jobs: sorting, hiding and choosing its rows. A job's number is its row in running order.
class JobTable {
  constructor(table, { onChoose, onSort }) {
    this.table = table;
    this.body = table.tBodies[0];
    this.headers = [...table.tHead.rows[0].cells];
    this.rows = [...this.body.rows];
    this.titles = this.headers.map((cell) => cell.textContent);
    this.cells = this.rows.map((row) => [...row.cells].map((cell) => cell.textContent));
    this.isLate = this.rows.map((row) => row.classList.contains("late"));
    this.sorting = null;
    this.entry = this.rows[0]; // the one row that Tab stops at
    this.headers.forEach((header, column) => {
      header.onclick = () => {
        this.sort(this.nextSorting(column));
        onSort();
      };
    });
    this.body.onclick = (event) => {
      const row = event.target.closest("tr");
      if (row) onChoose(this.rows.indexOf(row), false);
    };
    this.body.onkeydown = (event) => {
      if (event.key === "Enter" || event.key === " ") onChoose(this.rows.indexOf(event.target), true);
      else if (!this.step(event.target, event.key)) return;
      event.preventDefault();
    };
    addEventListener("beforeprint", () => this.fitToPaper());
    addEventListener("afterprint", () => {
      table.classList.remove("on-paper");
      table.style.zoom = "";
    });
  }

  // A table with many columns shrinks, so that none is cut off and no word is broken.
  fitToPaper() {
    const { classList, style } = this.table;
    classList.add("on-paper");
    Object.assign(style, { width: "min-content", zoom: "" });
    Object.assign(style, { width: "", zoom: Math.min(1, PAPER_WIDTH / this.table.offsetWidth) });
  }

  get listed() {
    return [...this.body.rows].filter((row) => !row.hidden);
  }

  // Up, down, and back to the running order.
  nextSorting(column) {
    if (this.sorting?.column !== column) return { column, sign: 1 };
    return this.sorting.sign > 0 ? { column, sign: -1 } : null;
  }

  sort(sorting) {
    if (!sorting && !this.sorting) return;
    this.sorting = sorting;
    this.headers.forEach((header) => header.removeAttribute("aria-sort"));
    const rows = [...this.rows];
    if (sorting) {
      const { column, sign } = sorting;
      const alphabet = new Intl.Collator(undefined, { numeric: true });
      const keys = new Map(rows.map((row) => [row, JobTable.keyOf(row.cells[column])]));
      // Numbers go before texts, and empty cells stay last in both directions.
      const kind = (key) => (key === "" ? 2 : typeof key === "string" ? 1 : 0);
      const compare = (a, b) => kind(a) - kind(b) || sign * (kind(a) ? alphabet.compare(a, b) : a - b);
      rows.sort((a, b) => compare(keys.get(a), keys.get(b)));
      this.headers[column].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    }
    this.body.replaceChildren(); // else each row is taken out on its own, which is slow
    for (const row of rows) this.body.append(row);
    this.enterAt(this.listed[0]);
  }

  static keyOf(cell) {
    return "key" in cell.dataset ? Number(cell.dataset.key) : cell.textContent;
  }

  showOnly(isShown) {
    this.rows.forEach((row, job) => (row.hidden = !isShown[job]));
    this.enterAt(this.listed[0]);
    this.body.closest(".scroller").scrollTop = 0;
  }

  mark(job) {
    this.body.querySelector(".chosen")?.classList.remove("chosen");
    this.rows[job]?.classList.add("chosen");
  }

  enterAt(row) {
    this.entry?.removeAttribute("tabindex");
    this.entry = row;
    row?.setAttribute("tabindex", 0);
  }

  step(row, key) {
    const listed = this.listed;
    const at = listed.indexOf(row);
    const next = listed[{ ArrowUp: at - 1, ArrowDown: at + 1, Home: 0, End: listed.length - 1 }[key]];
    if (!next) return false;
    this.enterAt(next);
    next.focus();
    return true;
  }
}
