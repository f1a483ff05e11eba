"use strict";

// The lanes of a plan, in Plotly. A bar is [job, machine, from, to]. All bars of one colour are one filled
// trace, which draws far faster than a bar chart, and only those in view are handed over.
class Chart {
  static BAR = 0.37; // half the height of a bar, in lanes
  static LETTER = 6.6; // pixels

  constructor(element, plan, names, isLate) {
    Object.assign(this, { element, plan, names, isLate });
    this.colouring = plan.colourings[0];
    this.isShown = names.map(() => true);
    this.chosen = null;
    this.range = [...plan.span];
    const longest = Math.max(...plan.machines.map((name) => Math.min(name.length, 28)));
    this.margin = { l: 16 + 7.5 * longest, r: 20, t: 14, b: 48 };
    this.lane = Math.max(18, Math.min(64, 400 / plan.machines.length));
    this.byLane = plan.machines.map(() => []);
    for (const bar of [...plan.work, ...plan.setups, ...plan.blocked]) this.byLane[bar[1]].push(bar);
  }

  async start() {
    await this.draw();
    this.element.on("plotly_relayout", () => {
      const range = this.element.layout.xaxis.range.map((x) => this.fromAxis(x));
      if (range.some((time, side) => time !== this.range[side])) this.show(range);
    });
    this.element.on("plotly_doubleclick", () => this.show(this.plan.span));
    addEventListener("resize", () => this.draw());
  }

  // The view stays within the time for which downtime is listed.
  show([from, to]) {
    const { span, limits, dated } = this.plan;
    const length = Math.min(to - from, limits[1] - limits[0]);
    if (length >= (dated ? 10 : (span[1] - span[0]) * 1e-9)) {
      const left = Math.max(limits[0], Math.min(from, limits[1] - length));
      this.range = [left, left + length].map((time) => this.fromAxis(this.toAxis(time)));
    }
    return this.draw();
  }

  zoom(factor) {
    const middle = (this.range[0] + this.range[1]) / 2;
    return this.show(this.range.map((time) => middle + (time - middle) * factor));
  }

  pan(share) {
    return this.show(this.range.map((time) => time + share * (this.range[1] - this.range[0])));
  }

  zoomTo(job) {
    const times = this.plan.work.filter((bar) => bar[0] === job).flatMap((bar) => bar.slice(2));
    const [from, to] = [Math.min(...times), Math.max(...times)];
    const room = Math.max(to - from, (this.plan.span[1] - this.plan.span[0]) / 50);
    const due = this.plan.due[job] ?? to;
    const isNear = Math.abs(due - to) < 12 * room;
    const [first, last] = isNear ? [Math.min(from, due), Math.max(to, due)] : [from, to];
    return this.show([first - room, last + room]);
  }

  get pixelsPerTime() {
    return (this.element.clientWidth - this.margin.l - this.margin.r) / (this.range[1] - this.range[0]);
  }

  // The bar under the pointer, or one within two pixels of it.
  barAt(event) {
    const box = this.element.getBoundingClientRect();
    const scale = this.pixelsPerTime;
    const time = this.range[0] + (event.clientX - box.left - this.margin.l) / scale;
    const bars = this.byLane[Math.floor((event.clientY - box.top - this.margin.t) / this.lane)];
    if (!bars || time < this.range[0] || time > this.range[1]) return undefined;
    const within = (slack) => bars.find((bar) => bar[2] - slack <= time && time <= bar[3] + slack);
    return within(0) ?? within(2 / scale);
  }

  // Plotly would read a number on a date axis in the viewer's own time zone. Text has none.
  toAxis(time) {
    return this.plan.dated ? new Date(time).toISOString().slice(0, -1) : time;
  }

  fromAxis(x) {
    if (!this.plan.dated) return x;
    const [day, clock = "00:00"] = x.split(/[ T]/);
    return Date.parse(`${day}T${clock.length === 2 ? `${clock}:00` : clock}Z`);
  }

  draw() {
    const config = { displayModeBar: false, doubleClick: false, showTips: false };
    return Plotly.react(this.element, this.traces(), this.layout(), config);
  }

  traces() {
    const { plan, colouring, isShown } = this;
    const inView = (bar) => bar[3] >= this.range[0] && bar[2] <= this.range[1];
    const [work, setups, blocked] = [plan.work, plan.setups, plan.blocked].map((bars) => bars.filter(inView));
    const found = work.filter((bar) => isShown[bar[0]]);
    const breaks = plan.downtime.flatMap((pairs, machine) => pairs.map((pair) => [-1, machine, ...pair]));
    const byColour = new Map();
    for (const bar of found) {
      const colour = colouring.colours[bar[0]];
      if (!byColour.has(colour)) byColour.set(colour, []);
      byColour.get(colour).push(bar);
    }
    const edge = { color: "#3c4650", width: work.length > 4000 ? 0.15 : 0.5 };
    const late = colouring.name === "status" ? [] : found.filter((bar) => this.isLate[bar[0]]);
    const [none, bar] = [{ width: 0 }, Chart.BAR];
    const faded = [...work, ...setups, ...blocked].filter((bar) => !isShown[bar[0]]);
    const chosen = work.filter((bar) => bar[0] === this.chosen);
    return [
      this.boxes("downtime", breaks.filter(inView), `${plan.palette.downtime}c0`, none, -0.5, 0.5),
      this.pauses(),
      this.boxes("faded", faded, "#fafbfc", { color: "#d5d9dd", width: 0.5 }, -bar, bar),
      this.boxes("setup", setups.filter((bar) => isShown[bar[0]]), plan.palette.setup, none, -0.7 * bar, 0.7 * bar),
      this.boxes("blocked", blocked.filter((bar) => isShown[bar[0]]), plan.palette.blocked, edge, -0.7 * bar, 0.7 * bar),
      ...[...byColour].map(([colour, bars]) => this.boxes("work", bars, colour, edge, -bar, bar)),
      this.boxes("late", late, plan.palette.late, none, bar - 0.1, bar),
      this.boxes("chosen", chosen, "rgba(0,0,0,0)", { color: "black", width: 2.5 }, -bar, bar),
      this.labels(found),
      ...this.deadlines(),
    ];
  }

  boxes(name, bars, fillcolor, line, top, bottom) {
    const [x, y] = [[], []];
    for (const [, lane, from, to] of bars) {
      const [left, right] = [this.toAxis(from), this.toAxis(to)];
      x.push(left, left, right, right, left, null);
      y.push(lane + top, lane + bottom, lane + bottom, lane + top, lane + top, null);
    }
    const outline = { ...line, simplify: false };
    return { name, x, y, type: "scatter", mode: "lines", fill: "toself", fillcolor, line: outline };
  }

  labels(bars) {
    const [x, y, text, scale] = [[], [], [], this.pixelsPerTime];
    for (const [job, lane, from, to] of bars) {
      const [left, right] = [Math.max(from, this.range[0]), Math.min(to, this.range[1])];
      if ((right - left) * scale < Chart.LETTER * this.names[job].length + 4) continue;
      x.push(this.toAxis((left + right) / 2));
      y.push(lane);
      text.push(Chart.asText(this.names[job]));
    }
    return { name: "names", x, y, text, type: "scatter", mode: "text", textfont: { size: 11, color: "black" } };
  }

  // A line joins the pieces of a job that pauses, and a setup to a job that starts after a break.
  pauses() {
    const gaps = this.plan.work.flatMap(([job, lane, , end], at, bars) => {
      const next = bars[at + 1];
      return next?.[0] === job && next[1] === lane && this.isShown[job] ? [[lane, end, next[2]]] : [];
    });
    const starts = new Map([...this.plan.work].reverse().map(([job, lane, start]) => [`${job} ${lane}`, start]));
    for (const [job, lane, , end] of this.plan.setups) {
      const start = starts.get(`${job} ${lane}`);
      if (end < start && this.isShown[job]) gaps.push([lane, end, start]);
    }
    return this.lines("pauses", gaps, "#3c4650");
  }

  // Each above the lane in which its job ends, with a line back to that end unless they are a crowd.
  deadlines() {
    const { work, deadline, palette } = this.plan;
    const reaches = [...new Map(work.map((bar) => [bar[0], bar])).values()]
      .filter(([job]) => deadline[job] !== null && this.isShown[job])
      .map(([job, lane, , end]) => [lane - 0.43, end, deadline[job]])
      .filter(([, end, date]) => date >= this.range[0] && end <= this.range[1]);
    const isCrowd = reaches.length > 15;
    const marks = {
      name: "deadlines",
      type: "scatter",
      mode: "markers",
      x: reaches.map((reach) => this.toAxis(reach[2])),
      y: reaches.map((reach) => reach[0]),
      marker: { symbol: "diamond", size: isCrowd ? 5 : 8, color: palette.deadline },
    };
    return [this.lines("to deadlines", isCrowd ? [] : reaches, palette.deadline), marks];
  }

  lines(name, stretches, color) {
    const x = stretches.flatMap(([, from, to]) => [this.toAxis(from), this.toAxis(to), null]);
    const y = stretches.flatMap(([lane]) => [lane, lane, null]);
    return { name, x, y, type: "scatter", mode: "lines", line: { color, width: 0.7 } };
  }

  layout() {
    const { plan, margin } = this;
    const count = plan.machines.length;
    const day = 86400000;
    const dates = {
      type: "date",
      tickformatstops: [
        { dtickrange: [null, 59999], value: "%H:%M:%S\n%a %-d %b" },
        { dtickrange: [60000, day - 1], value: "%H:%M\n%a %-d %b" },
        { dtickrange: [day, 27 * day], value: "%a %-d\n%b %Y" },
        { dtickrange: [27 * day, null], value: "%b %Y" },
      ],
    };
    const numbers = { type: "linear", title: { text: Chart.asText(plan.unit || "time") } };
    const lines = ["due", "deadline"].filter((key) => this.chosen !== null && plan[key][this.chosen] !== null);
    return {
      margin,
      width: this.element.clientWidth,
      height: margin.t + margin.b + this.lane * count,
      showlegend: false,
      hovermode: false,
      font: { family: "system-ui, sans-serif", size: 12 },
      xaxis: {
        ...(plan.dated ? dates : numbers),
        range: this.range.map((time) => this.toAxis(time)),
        nticks: Math.round(this.element.clientWidth / 60),
        tickangle: 0,
        gridcolor: "#b9bec5",
        ticks: "outside",
        tickcolor: "#999999",
        zeroline: false,
        automargin: false,
      },
      yaxis: {
        range: [count - 0.5, -0.5],
        tickvals: [...plan.machines.keys()],
        ticktext: plan.machines.map((name) => `${Chart.asText(name.slice(0, 28))} `),
        fixedrange: true,
        showgrid: false,
        zeroline: false,
        automargin: false,
      },
      shapes: lines.map((key) => {
        const x = this.toAxis(plan[key][this.chosen]);
        const line = { color: plan.palette[key], width: 2 };
        return { type: "line", x0: x, x1: x, y0: 0, y1: 1, yref: "paper", line };
      }),
    };
  }

  // Plotly reads some tags in its texts, links among them.
  static asText(text) {
    return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  }
}
