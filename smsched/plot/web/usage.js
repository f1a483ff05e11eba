// Under the chart, and over the same time: how much of each resource is in use, against its capacity.
class Usage {
  static ROW = 18; // pixels for a single tool; a resource that jobs can share gets three times that
  static FILLED = 0.8;

  constructor(box, chart, names, details) {
    Object.assign(this, { box, chart, names });
    this.resources = chart.plan.resources;
    const pointed = (event) => details.showLines(this.linesAt(event), event.clientX, event.clientY);
    for (const kind of ["mousemove", "click"]) box.addEventListener(kind, pointed);
    for (const kind of ["mouseleave", "scroll"]) box.addEventListener(kind, () => details.hide());
  }

  static shape(tag, attributes, ...children) {
    const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const name in attributes) made.setAttribute(name, attributes[name]);
    made.append(...children);
    return made;
  }

  // A search leaves the resources that its jobs hold.
  draw() {
    const { chart } = this;
    const showsAll = !chart.isShown.includes(false);
    this.rows = [];
    let top = 0;
    for (const resource of this.resources) {
      if (!showsAll && !resource.holds.some(([job]) => chart.isShown[job])) continue;
      const height = Usage.ROW * (resource.stays ? 1 : 3);
      this.rows.push({ resource, top, height });
      top += height;
    }
    const size = { width: chart.width, height: top, viewBox: `0 0 ${chart.width} ${top}` };
    this.box.replaceChildren(Usage.shape("svg", size, ...this.rows.map((row) => this.group(row))));
  }

  x(time) {
    const { range, margin, pixelsPerTime } = this.chart;
    return margin.l + (Math.min(Math.max(time, range[0]), range[1]) - range[0]) * pixelsPerTime;
  }

  // One path of boxes, each of which is from, to, the height of its bottom in the picture, and its own.
  boxes(kind, boxes, attributes) {
    const outlines = boxes
      .filter(([from, to]) => this.chart.isInView({ from, to }))
      .map(([from, to, floor, tall]) => `M${this.x(from)} ${floor}v${-tall}H${this.x(to)}v${tall}z`);
    return Usage.shape("path", { class: kind, d: outlines.join(""), ...attributes });
  }

  group({ resource, top, height }) {
    const { chart } = this;
    const { palette, machines } = chart.plan;
    const floor = top + height;
    const text = (words, x, size, anchor) =>
      Usage.shape("text", { x, y: top + height / 2 + 0.35 * size, "font-size": size, "text-anchor": anchor }, words);
    const closed = resource.steps.filter((step) => !step[3]).map(([from, to]) => [from, to, floor, height]);
    const parts = [
      this.boxes("unavailable", closed, { fill: palette.unavailable }),
      Usage.shape("path", { d: `M${chart.margin.l} ${floor}H${this.x(Infinity)}`, stroke: "#dcdfe3" }),
      text(shortened(resource.title, 12, chart.margin.l - 8), chart.margin.l - 5, 12, "end"),
    ];
    const tall = Usage.FILLED * height;
    if (resource.stays) {
      const stays = resource.stays.map(([, from, to]) => [from, to, floor - (height - tall) / 2, tall]);
      parts.push(this.boxes("use", stays, { fill: palette.use, stroke: palette.full, "stroke-width": 0.5 }));
      for (const [machine, from, to] of machines.length > 1 ? resource.stays : []) {
        const [left, right] = [this.x(from), this.x(to)];
        if (textWidth(machines[machine], 10) + 4 < right - left)
          parts.push(text(machines[machine], (left + right) / 2, 10, "middle"));
      }
    } else {
      const unit = tall / (resource.most || 1);
      for (const kind of ["use", "full"]) {
        const steps = resource.steps.filter(([, , used, all]) => used && used >= all === (kind === "full"));
        const boxes = steps.map(([from, to, used]) => [from, to, floor, unit * used]);
        parts.push(this.boxes(kind, boxes, { fill: palette[kind] }));
      }
      const levels = resource.steps
        .filter(([from, to]) => chart.isInView({ from, to }))
        .map(([from, to, , all], at) => `${at ? "L" : "M"}${this.x(from)} ${floor - unit * all}H${this.x(to)}`);
      const line = { class: "capacity", d: levels.join(""), fill: "none", stroke: palette.capacity };
      parts.push(Usage.shape("path", line));
    }
    const chosen = resource.holds
      .filter(([job]) => job === chart.chosen)
      .map(([, , from, to]) => [from, to, floor - 1, height - 2]);
    parts.push(this.boxes("chosen", chosen, { fill: "none", stroke: "black", "stroke-width": 2 }));
    return Usage.shape("g", {}, ...parts);
  }

  // The name of the resource under the pointer, its use at that time, and the jobs that hold it.
  linesAt(event) {
    const { chart } = this;
    const down = event.clientY - this.box.firstChild.getBoundingClientRect().top;
    const resource = this.rows.find(({ top, height }) => down >= top && down < top + height)?.resource;
    const time = chart.timeAt(event);
    const step = resource?.steps.find(([from, to]) => from <= time && time < to);
    if (!step || time < chart.range[0] || time > chart.range[1]) return [];
    const [from, to] = step.slice(0, 2).map((moment) => timeText(moment, chart.plan.dated));
    const holders = resource.holds
      .filter(([, , from, to]) => from <= time && time < to)
      .map(([job, machine]) => `${this.names[job]} on ${chart.plan.machines[machine]}`);
    const use = step[3] ? `${step[2]} of ${step[3]} in use` : "Not available";
    return [resource.name, `${use}, ${from} to ${to}`, ...holders.slice(0, Details.MOST_LINES)];
  }
}
