// Ties the tools, the table and the tooltip to the chart. Users' text only ever goes into textContent.
(async () => {
  const byId = (id) => document.getElementById(id);
  const plan = JSON.parse(byId("data").textContent);
  const titles = [...byId("jobs").tHead.rows[0].cells].map((cell) => cell.textContent);
  const rows = [...byId("jobs").tBodies[0].rows];
  const cells = rows.map((row) => [...row.cells].map((cell) => cell.textContent));
  const isLate = rows.map((row) => row.classList.contains("late"));
  const chart = new Chart(byId("chart"), plan, cells.map((texts) => texts[0]), isLate);

  // Neither letter case nor accents count.
  const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const searched = cells.map((texts) => texts.map(folded));

  function element(tag, text, ...children) {
    const made = document.createElement(tag);
    made.textContent = text;
    made.append(...children);
    return made;
  }

  let redrawing;

  function filter() {
    const [wanted, column] = [folded(byId("search").value).trim(), Number(byId("column").value)];
    // Within a column, "Press 1" is not "Press 12".
    const isWhole = wanted && searched.some((texts) => texts[column] === wanted);
    const fits = (text, words) => (isWhole ? text === words : text.includes(words));
    const has = (job, words) => searched[job].some((text, at) => (column < 0 || at === column) && fits(text, words));
    // "Press 2" is a phrase where some cell has it. Else each word may stand in another column.
    const parts = rows.some((_, job) => has(job, wanted)) ? [wanted] : wanted.split(/\s+/);
    chart.isShown = rows.map(
      (_, job) => (isLate[job] || !byId("late").checked) && parts.every((words) => has(job, words)),
    );
    rows.forEach((row, job) => (row.hidden = !chart.isShown[job]));
    const count = chart.isShown.filter(Boolean).length;
    byId("count").textContent = count < rows.length ? `${count} of ${rows.length} jobs` : "";
    // A large chart waits for a pause in the typing.
    clearTimeout(redrawing);
    if (plan.work.length > 500) redrawing = setTimeout(() => chart.draw(), 200);
    else chart.draw();
  }

  function showLegend() {
    const entries = chart.colouring.legend.map(([label, colour]) => [label, colour, "group"]);
    const isDrawn = {
      late: chart.colouring.name !== "status" && isLate.includes(true),
      setup: plan.setups.length > 0,
      blocked: plan.blocked.length > 0,
      downtime: plan.downtime.some((pairs) => pairs.length > 0),
      deadline: plan.deadline.some((time) => time !== null),
      due: chart.chosen !== null && plan.due[chart.chosen] !== null,
    };
    const words = { deadline: "hard deadline", due: "due date of the chosen job" };
    for (const key in isDrawn) if (isDrawn[key]) entries.push([words[key] ?? key, plan.palette[key], key]);
    byId("legend").replaceChildren(
      ...entries.map(([label, colour, kind]) => {
        const swatch = element("i", "");
        swatch.className = kind;
        swatch.style.background = colour;
        return element("span", "", swatch, label);
      }),
    );
  }

  function choose(job) {
    rows[chart.chosen]?.classList.remove("chosen");
    chart.chosen = job;
    rows[job]?.classList.add("chosen");
    showLegend();
  }

  function timeText(time) {
    if (!plan.dated) return String(Number(time.toFixed(4)));
    const [weekday, day, month, , clock] = new Date(time).toUTCString().split(/,? /);
    return `${weekday} ${Number(day)} ${month} ${clock.slice(0, 5)}`;
  }

  function showTip(event) {
    const [bar, tip] = [event.buttons ? undefined : chart.barAt(event), byId("tip")];
    tip.hidden = !bar;
    if (!bar) return;
    const [job, machine, from, to] = bar;
    const pairs = titles.map((title, at) => [title, cells[job][at]]).filter(([, text]) => text && text !== cells[job][0]);
    const what = plan.setups.includes(bar) ? "Setup on" : plan.blocked.includes(bar) ? "Blocks" : "On";
    const where = `${what} ${plan.machines[machine]}, ${timeText(from)} to ${timeText(to)}`;
    const list = pairs.slice(0, 18).flatMap(([title, text]) => [element("dt", title), element("dd", text)]);
    tip.replaceChildren(element("b", cells[job][0]), element("div", where), element("dl", "", ...list));
    const fitsRight = event.clientX + tip.offsetWidth + 24 < innerWidth;
    tip.style.left = `${Math.max(4, fitsRight ? event.clientX + 16 : event.clientX - tip.offsetWidth - 16)}px`;
    tip.style.top = `${Math.max(4, Math.min(event.clientY + 16, innerHeight - tip.offsetHeight - 4))}px`;
  }

  titles.forEach((title, at) => byId("column").add(new Option(title, at)));
  plan.colourings.forEach(({ name }, at) => byId("colour").add(new Option(name, at)));
  for (const id of ["search", "column", "late"]) byId(id).addEventListener("input", filter);
  byId("colour").addEventListener("input", (event) => {
    chart.colouring = plan.colourings[event.target.value];
    showLegend();
    chart.draw();
  });
  byId("in").onclick = () => chart.zoom(0.5);
  byId("out").onclick = () => chart.zoom(2);
  byId("earlier").onclick = () => chart.pan(-0.5);
  byId("later").onclick = () => chart.pan(0.5);
  byId("whole").onclick = () => {
    choose(null);
    chart.show(plan.span);
  };
  rows.forEach((row, job) => {
    row.onclick = () => {
      choose(job);
      chart.zoomTo(job);
      byId("chart").scrollIntoView({ block: "nearest" });
    };
  });
  for (const kind of ["mousemove", "click"]) byId("chart").addEventListener(kind, showTip);
  byId("chart").addEventListener("mouseleave", () => (byId("tip").hidden = true));

  byId("late-tool").hidden = !isLate.includes(true);
  byId("tools").hidden = false;
  showLegend();
  await chart.start();
  document.body.dataset.ready = "yes";
})();
