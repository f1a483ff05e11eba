// What the chart draws, as Plotly's traces. All bars of one colour are one filled trace, which draws far
// faster than a bar chart, and only those in view are handed over.
class Traces {
  static BAR = 0.37; // half the height of a bar, in lanes
  static NAME_SIZE = 11;
  static OUTLINE = "#3c4650";

  constructor(chart, names, isLate) {
    Object.assign(this, { chart, names, isLate, widths: [] });
  }

  all() {
    const { chart } = this;
    const {
      colouring,
      plan: { palette },
    } = chart;
    const inView = (kind) => chart.bars[kind].filter((bar) => chart.isInView(bar));
    const [work, setups, blocked] = ["work", "setup", "blocked"].map(inView);
    const isShown = (bar) => chart.isShown[bar.job];
    const found = work.filter(isShown);
    const byColour = new Map();
    for (const bar of found) {
      const colour = colouring.colours[bar.job];
      if (!byColour.has(colour)) byColour.set(colour, []);
      byColour.get(colour).push(bar);
    }
    const edge = { color: Traces.OUTLINE, width: work.length > 4000 ? 0.15 : 0.5 };
    const late = colouring.name === "status" ? [] : found.filter((bar) => this.isLate[bar.job]);
    const [none, half] = [{ width: 0 }, Traces.BAR];
    const faded = [...work, ...setups, ...blocked].filter((bar) => !isShown(bar));
    const route = chart.routeOf(chart.chosen);
    const chosen = work.filter((bar) => route.includes(bar.job));
    return [
      this.boxes("downtime", inView("downtime"), `${palette.downtime}c0`, none, -0.5, 0.5),
      this.pauses(),
      this.boxes("faded", faded, "#fafbfc", { color: "#d5d9dd", width: 0.5 }, -half, half),
      this.boxes("setup", setups.filter(isShown), palette.setup, none, -0.7 * half, 0.7 * half),
      this.boxes("blocked", blocked.filter(isShown), palette.blocked, edge, -0.7 * half, 0.7 * half),
      ...[...byColour].map(([colour, bars]) => this.boxes("work", bars, colour, edge, -half, half)),
      this.boxes("late", late, palette.late, none, half - 0.1, half),
      this.boxes("chosen", chosen, "rgba(0,0,0,0)", { color: "black", width: 2.5 }, -half, half),
      ...(route.length > 1 ? [this.routing(route)] : []),
      this.labels(found),
      ...this.deadlines(),
    ];
  }

  boxes(name, bars, fillcolor, line, top, bottom) {
    const [x, y] = [[], []];
    for (const { lane, from, to } of bars) {
      const [left, right] = [from, Math.min(to, this.chart.plan.limits[1])].map((time) =>
        this.chart.toAxis(time),
      );
      x.push(left, left, right, right, left, null);
      y.push(lane + top, lane + bottom, lane + bottom, lane + top, lane + top, null);
    }
    const outline = { ...line, simplify: false };
    return { name, x, y, type: "scatter", mode: "lines", fill: "toself", fillcolor, line: outline };
  }

  // A name is left out unless it fits into its bar, with some room to spare.
  labels(bars) {
    const { chart, names, widths } = this;
    const [x, y, text, scale] = [[], [], [], chart.pixelsPerTime];
    for (const bar of bars) {
      const [left, right] = chart.partInView(bar);
      widths[bar.job] ??= textWidth(names[bar.job], Traces.NAME_SIZE);
      if ((right - left) * scale < widths[bar.job] + 6) continue;
      x.push(chart.toAxis((left + right) / 2));
      y.push(bar.lane);
      text.push(withoutTags(names[bar.job]));
    }
    return {
      name: "names",
      x,
      y,
      text,
      type: "scatter",
      mode: "text",
      textfont: { size: Traces.NAME_SIZE, color: "black" },
    };
  }

  // A line joins the pieces of a job that pauses, and a setup to a job that starts after a break.
  pauses() {
    const { bars, isShown } = this.chart;
    const gaps = bars.work.flatMap(({ job, lane, to }, at) => {
      const next = bars.work[at + 1];
      return next?.job === job && next.lane === lane && isShown[job] ? [[lane, to, next.from]] : [];
    });
    const starts = new Map([...bars.work].reverse().map(({ job, lane, from }) => [`${job} ${lane}`, from]));
    for (const { job, lane, to } of bars.setup) {
      const start = starts.get(`${job} ${lane}`);
      if (to < start && isShown[job]) gaps.push([lane, to, start]);
    }
    return this.lines("pauses", gaps, Traces.OUTLINE);
  }

  // A line from the end of each operation of the chosen order to the start of the next.
  routing(route) {
    const { chart } = this;
    const steps = route.map((job) => chart.bars.work.filter((bar) => bar.job === job));
    const links = steps.slice(1).map((bars, at) => [steps[at].at(-1), bars[0]]);
    const x = links.flatMap(([before, next]) => [chart.toAxis(before.to), chart.toAxis(next.from), null]);
    const y = links.flatMap(([before, next]) => [before.lane, next.lane, null]);
    return { name: "routing", x, y, type: "scatter", mode: "lines", line: { color: "black", width: 1.2 } };
  }

  // Each above the lane in which its job ends, with a line back to that end unless they are a crowd.
  deadlines() {
    const { chart } = this;
    const { deadline, palette } = chart.plan;
    const reaches = [...new Map(chart.bars.work.map((bar) => [bar.job, bar])).values()]
      .filter(({ job }) => deadline[job] !== null && chart.isShown[job])
      .map(({ job, lane, to }) => [lane - 0.43, to, deadline[job]])
      .filter(([, from, to]) => chart.isInView({ from, to }));
    const isCrowd = reaches.length > 15;
    const marks = {
      name: "deadlines",
      type: "scatter",
      mode: "markers",
      x: reaches.map((reach) => chart.toAxis(reach[2])),
      y: reaches.map((reach) => reach[0]),
      marker: { symbol: "diamond", size: isCrowd ? 5 : 8, color: palette.deadline },
    };
    return [this.lines("to deadlines", isCrowd ? [] : reaches, palette.deadline), marks];
  }

  lines(name, stretches, color) {
    const x = stretches.flatMap(([, from, to]) => [this.chart.toAxis(from), this.chart.toAxis(to), null]);
    const y = stretches.flatMap(([lane]) => [lane, lane, null]);
    return { name, x, y, type: "scatter", mode: "lines", line: { color, width: 0.7 } };
  }
}
