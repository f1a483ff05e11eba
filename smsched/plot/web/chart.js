// The lanes of a plan in Plotly: the time in view, the axes, and where each bar is.
class Chart {
  constructor(element, plan, names, isLate) {
    Object.assign(this, { element, plan, traces: new Traces(this, names, isLate) });
    this.colouring = plan.colourings[0];
    this.isShown = names.map(() => true);
    this.chosen = null;
    this.range = [...plan.span];
    this.isOnPaper = false;
    this.bars = {};
    for (const kind of ["work", "setup", "blocked"]) {
      this.bars[kind] = plan[kind].map(([job, lane, from, to]) => ({ kind, job, lane, from, to }));
    }
    this.bars.downtime = plan.downtime.map(([lane, from, to, name]) => ({
      kind: "downtime",
      lane,
      from,
      to: to ?? plan.limits[1],
      isOpen: to === null,
      isStated: name !== null,
      name: name ?? "Outside the shifts",
    }));
    this.routes = new Map(plan.routes.flatMap((route) => route.map((job) => [job, route])));
    this.onFinished = () => {};
    this.lanes = plan.machines.map(() => []);
    for (const bar of Object.values(this.bars).flat()) this.lanes[bar.lane].push(bar);
    for (const bars of this.lanes) bars.sort((a, b) => a.from - b.from);
  }

  async start(onDrawn) {
    this.onDrawn = onDrawn;
    await this.draw();
    this.element.on("plotly_relayout", () => {
      const range = this.element.layout.xaxis.range.map((x) => this.fromAxis(x));
      if (range.some((time, side) => time !== this.range[side])) this.show(range);
    });
    this.element.on("plotly_doubleclick", () => this.show(this.plan.span));
    addEventListener("resize", () => this.draw());
    for (const kind of ["beforeprint", "afterprint"]) {
      addEventListener(kind, () => {
        this.isOnPaper = kind === "beforeprint";
        this.draw();
      });
    }
    this.takeTouches();
  }

  // Plotly would swallow every touch. So a tap stays a click, the page scrolls, and a swipe across zooms.
  takeTouches() {
    let began;
    const begin = (event) => {
      event.stopPropagation();
      began = event.touches.length === 1 ? event.touches[0] : undefined;
    };
    this.element.addEventListener("touchstart", begin, { capture: true, passive: true });
    this.element.addEventListener("touchend", ({ changedTouches: [ended] }) => {
      if (!began) return;
      const [across, down] = ["clientX", "clientY"].map((axis) => Math.abs(ended[axis] - began[axis]));
      if (across > 24 && across > 2 * down)
        this.show([began, ended].map((at) => this.timeAt(at)).sort((a, b) => a - b));
    });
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

  // The operations of its order in turn, or else the job alone.
  routeOf(job) {
    return this.routes.get(job) ?? [job];
  }

  // An operation without a date of its own works towards that of its order.
  dateOf(key, job) {
    return job === null ? null : (this.plan[key][job] ?? this.plan[key][this.routeOf(job).at(-1)]);
  }

  zoomTo(job) {
    const route = this.routeOf(job);
    const times = this.bars.work.filter((bar) => route.includes(bar.job)).flatMap((bar) => [bar.from, bar.to]);
    const [from, to] = [Math.min(...times), Math.max(...times)];
    const room = Math.max((to - from) / route.length, (this.plan.span[1] - this.plan.span[0]) / 50);
    const due = this.dateOf("due", job) ?? to;
    const isNear = Math.abs(due - to) < 12 * room;
    const [first, last] = isNear ? [Math.min(from, due), Math.max(to, due)] : [from, to];
    return this.show([first - room, last + room]);
  }

  // Unless the bars are all in view, it moves to them, and widens if it must.
  bringIntoView(bars) {
    const [left, right] = this.range;
    const from = bars.reduce((time, bar) => Math.min(time, bar.from), Infinity);
    const to = Math.min(
      this.plan.span[1],
      bars.reduce((time, bar) => Math.max(time, bar.to), -Infinity),
    );
    if (from >= left && to <= right && bars.every((bar) => this.isInView(bar))) return this.draw();
    const half = Math.max(right - left, 1.05 * (to - from)) / 2;
    const middle = (from + Math.max(from, to)) / 2;
    return this.show([middle - half, middle + half]);
  }

  get showsAll() {
    return this.bars.work.every((bar) => bar.from >= this.range[0] && bar.to <= this.range[1]);
  }

  isInView(bar) {
    return bar.to >= this.range[0] && bar.from <= this.range[1];
  }

  partInView(bar) {
    return [Math.max(bar.from, this.range[0]), Math.min(bar.to, this.range[1])];
  }

  get pixelsPerTime() {
    return (this.width - this.margin.l - this.margin.r) / (this.range[1] - this.range[0]);
  }

  timeAt({ clientX }) {
    return (
      this.range[0] +
      (clientX - this.element.getBoundingClientRect().left - this.margin.l) / this.pixelsPerTime
    );
  }

  // The middle of a bar, in the window.
  placeOf(bar) {
    const [box, [from, to]] = [this.element.getBoundingClientRect(), this.partInView(bar)];
    const x = this.margin.l + ((from + to) / 2 - this.range[0]) * this.pixelsPerTime;
    return [box.left + x, box.top + this.margin.t + (bar.lane + 0.5) * this.laneHeight];
  }

  // The bar under the pointer, or the nearest within `slack` pixels.
  // A job too thin to hit goes before downtime.
  barAt(event, slack) {
    const [time, scale] = [this.timeAt(event), this.pixelsPerTime];
    const down = event.clientY - this.element.getBoundingClientRect().top - this.margin.t;
    const bars = this.lanes[Math.floor(down / this.laneHeight)];
    if (!bars || time < this.range[0] || time > this.range[1]) return undefined;
    const near = bars.filter((bar) => Chart.distance(bar, time) * scale <= slack);
    const nearest = Chart.nearest(near, time);
    if (nearest?.kind !== "downtime" || nearest.isStated) return nearest;
    const thin = near.filter((bar) => bar.kind === "work" && (bar.to - bar.from) * scale < slack);
    return Chart.nearest(thin, time) ?? nearest;
  }

  static distance(bar, time) {
    return Math.max(bar.from - time, time - bar.to, 0);
  }

  // Of two that are equally near, as where downtimes overlap, the shorter.
  static nearest(bars, time) {
    const compare = (a, b) =>
      Chart.distance(a, time) - Chart.distance(b, time) || a.to - a.from - (b.to - b.from);
    return [...bars].sort(compare)[0];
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
    const { machines } = this.plan;
    this.width = this.isOnPaper ? PAPER_WIDTH : this.element.clientWidth;
    const fitted = (name) => shortened(name, 12, Math.min(200, this.width / 4));
    this.titles = machines.map(fitted);
    const beside = [...this.titles, ...this.plan.resources.map(({ title }) => fitted(title))];
    this.margin = {
      l: 14 + Math.max(30, ...beside.map((title) => textWidth(title, 12))),
      r: 20,
      t: 14,
      b: 48,
    };
    this.laneHeight = Math.max(this.isOnPaper ? 14 : 18, Math.min(64, 400 / machines.length));
    const config = { displayModeBar: false, doubleClick: false, showTips: false };
    const layout = this.layout();
    const drawn = Plotly.react(this.element, this.traces.all(), layout, config);
    // Printing does not wait for a promise. Plotly has drawn by now, except for the very first time.
    this.finish(layout);
    this.onFinished();
    return drawn.then(() => {
      this.finish(this.element.layout);
      this.onDrawn();
    });
  }

  // Lets the picture scale, and takes out each time on the axis that would touch its neighbour or the edge.
  finish({ width, height }) {
    for (const svg of this.element.querySelectorAll(".main-svg"))
      svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    const ticks = [...this.element.querySelectorAll("g.xtick text")];
    const frame = this.element.querySelector(".main-svg")?.getBoundingClientRect();
    const boxes = ticks.map((tick) => [tick, tick.getBoundingClientRect()]).sort(([, a], [, b]) => a.x - b.x);
    let free = frame?.left;
    for (const [tick, box] of boxes) {
      const fits = box.left >= free && box.right <= frame.right;
      tick.style.visibility = fits ? "" : "hidden";
      if (fits) free = box.right + 4;
    }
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
    const numbers = { type: "linear", title: { text: withoutTags(plan.unit || "time") } };
    const lines = ["due", "deadline"].filter((key) => this.dateOf(key, this.chosen) !== null);
    return {
      margin,
      width: this.width,
      height: margin.t + margin.b + this.laneHeight * count,
      showlegend: false,
      hovermode: false,
      font: { family: FONT, size: 12 },
      xaxis: {
        ...(plan.dated ? dates : numbers),
        range: this.range.map((time) => this.toAxis(time)),
        nticks: Math.max(3, Math.round((this.width - margin.l - margin.r) / 70)),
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
        ticktext: this.titles.map((title) => `${withoutTags(title)} `),
        fixedrange: true,
        showgrid: false,
        zeroline: false,
        automargin: false,
      },
      shapes: lines.map((key) => {
        const x = this.toAxis(this.dateOf(key, this.chosen));
        const line = { color: plan.palette[key], width: 2 };
        return { type: "line", x0: x, x1: x, y0: 0, y1: 1, yref: "paper", line };
      }),
    };
  }
}
