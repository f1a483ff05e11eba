// Ties the tools, the table and the details to the chart.
(async () => {
  const plan = JSON.parse(byId("data").textContent);
  const table = new JobTable(byId("jobs"), { onChoose: findInChart, onSort: remember });
  const chart = new Chart(
    byId("chart"),
    plan,
    table.cells.map((texts) => texts[0]),
    table.isLate,
  );
  const search = new Search(table.cells, table.titles[1] === "Machine" ? plan.machines : []);
  const details = new Details(byId("tip"), chart, table, (bar) => {
    choose(bar.job ?? null);
    return chart.bringIntoView([bar]);
  });
  if (plan.resources.length) {
    const usage = new Usage(byId("usage"), chart, chart.traces.names, details);
    chart.onFinished = () => usage.draw();
    byId("usage").hidden = false;
  }
  let redrawing;

  function filter() {
    const found = search.find(byId("search").value, Number(byId("column").value));
    chart.isShown = found.map((isFound, job) => isFound && (table.isLate[job] || !byId("late").checked));
    table.showOnly(chart.isShown);
    const count = chart.isShown.filter(Boolean).length;
    byId("count").textContent = count < found.length ? `${count} of ${found.length} jobs` : "";
  }

  function showMatches() {
    const matches = chart.bars.work.filter((bar) => chart.isShown[bar.job]);
    return chart.bringIntoView(chart.isShown.includes(false) ? matches : []);
  }

  function showLegend() {
    const entries = chart.colouring.legend.map(([label, colour]) => [label, colour, "group"]);
    const isDrawn = {
      late: chart.colouring.name !== "status" && table.isLate.includes(true),
      setup: chart.bars.setup.length > 0,
      blocked: chart.bars.blocked.length > 0,
      downtime: chart.bars.downtime.length > 0,
      deadline: plan.deadline.some((time) => time !== null),
      due: chart.dateOf("due", chart.chosen) !== null,
      use: plan.resources.length > 0,
      full: plan.resources.some(({ stays }) => !stays),
      capacity: plan.resources.some(({ stays }) => !stays),
      unavailable: plan.resources.some(({ steps }) => steps.some((step) => !step[3])),
    };
    const words = {
      deadline: "hard deadline",
      due: "due date of the chosen job",
      use: "resource in use",
      full: "all of it in use",
      unavailable: "not available",
    };
    for (const key in isDrawn) if (isDrawn[key]) entries.push([words[key] ?? key, plan.palette[key], key]);
    byId("legend").replaceChildren(
      ...entries.map(([label, colour, kind]) => {
        const swatch = element("i");
        swatch.className = kind;
        swatch.style.background = colour;
        return element("span", swatch, label);
      }),
    );
  }

  function choose(job) {
    chart.chosen = job;
    table.mark(job);
    showLegend();
  }

  async function findInChart(job, withDetails) {
    choose(job);
    await chart.zoomTo(job);
    byId("chart").scrollIntoView({ block: "nearest" });
    if (withDetails) details.showBeside(chart.bars.work.find((bar) => bar.job === job));
  }

  // Paper has no controls to show what is left out.
  function describeSelection() {
    const [query, column] = [byId("search").value.trim(), byId("column").selectedOptions[0].text];
    const filters = [];
    if (query) filters.push(`"${query}" in ${column}`);
    if (byId("late").checked) filters.push("late only");
    const sentences = [];
    if (chart.isShown.includes(false))
      sentences.push(`Only ${byId("count").textContent}: ${filters.join(", ")}.`);
    if (!chart.showsAll) {
      const [from, to] = chart.range.map((time) => timeText(time, plan.dated));
      sentences.push(`The chart shows only the time from ${from} to ${to}.`);
    }
    byId("selection").textContent = sentences.join(" ");
  }

  // The browser would restore only the controls on Back, so they opt out, and all is kept in the history.
  function remember() {
    const values = Object.fromEntries(["search", "column", "colour"].map((id) => [id, byId(id).value]));
    const { range, chosen } = chart;
    const state = {
      plan: plan.digest,
      values,
      late: byId("late").checked,
      sorting: table.sorting,
      range,
      chosen,
    };
    try {
      history.replaceState(state, "");
    } catch {
      // Some previews of attachments have no history, and Safari limits how often it changes.
    }
  }

  function restore(state) {
    for (const id in state.values) byId(id).value = state.values[id];
    byId("late").checked = state.late;
    table.sort(state.sorting);
    Object.assign(chart, {
      range: state.range,
      chosen: state.chosen,
      colouring: plan.colourings[state.values.colour],
    });
  }

  table.titles.forEach((title, at) => byId("column").add(new Option(title, at)));
  plan.colourings.forEach(({ name }, at) => byId("colour").add(new Option(name, at)));
  for (const id of ["search", "column", "late"]) {
    byId(id).addEventListener("input", () => {
      filter();
      remember();
      // A large chart waits for a pause in the typing.
      clearTimeout(redrawing);
      if (chart.bars.work.length > 500) redrawing = setTimeout(showMatches, 200);
      else showMatches();
    });
  }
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
  addEventListener("beforeprint", describeSelection);

  if (history.state?.plan === plan.digest) restore(history.state);
  byId("late-tool").hidden = !table.isLate.includes(true);
  byId("tools").hidden = false;
  filter();
  choose(chart.chosen);
  await chart.start(remember);
  document.body.dataset.ready = "yes";
})();
