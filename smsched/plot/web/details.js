// The box that tells what a bar is: under the mouse, after a tap, or for the bar that the arrow keys reach.
class Details {
  static MOST_LINES = 18;

  constructor(box, chart, table, onReach) {
    Object.assign(this, { box, chart, table, onReach, reached: null });
    const area = chart.element;
    const pointed = (event) => {
      const bar = event.buttons ? undefined : chart.barAt(event, this.isTouch ? 14 : 2);
      this.show(bar, event.clientX, event.clientY);
    };
    for (const kind of ["mousemove", "click"]) area.addEventListener(kind, pointed);
    area.addEventListener("pointermove", (event) => (this.isTouch = event.pointerType !== "mouse"));
    area.addEventListener("mouseleave", () => this.hide());
    area.addEventListener("keydown", (event) => this.onKey(event));
    document.addEventListener("pointerdown", (event) => {
      this.isTouch = event.pointerType !== "mouse";
      this.hide();
    });
    for (const kind of ["focusout", "resize"]) addEventListener(kind, () => this.hide());
    document.addEventListener("keydown", (event) => event.key === "Escape" && this.hide());
  }

  hide() {
    this.box.hidden = true;
  }

  show(bar, x, y) {
    if (bar) this.place(bar.kind === "downtime" ? this.ofDowntime(bar) : this.ofJob(bar), x, y);
    else this.hide();
  }

  // The first line is the heading.
  showLines(lines, x, y) {
    const content = lines.map((line, at) => element(at ? "div" : "b", line));
    if (lines.length) this.place(content, x, y);
    else this.hide();
  }

  // Beside a point of the window, and within the window.
  place(content, x, y) {
    const { box } = this;
    box.hidden = false;
    box.replaceChildren(...content);
    box.style.left = "0"; // where it has room for its full width
    const { clientWidth, clientHeight } = document.documentElement;
    const [width, height] = [box.offsetWidth, box.offsetHeight];
    const left = x + width + 24 < clientWidth ? x + 16 : x - width - 16;
    // With room neither beside the bar nor below it, the box would cover it.
    const isAbove = left < 4 && y + height + 20 > clientHeight && y - height > 20;
    const top = isAbove ? y - height - 16 : Math.min(y + 16, clientHeight - height - 4);
    box.style.left = `${scrollX + Math.max(4, left)}px`;
    box.style.top = `${scrollY + Math.max(4, top)}px`;
  }

  showBeside(bar) {
    this.reached = bar;
    const [, y] = this.chart.placeOf(bar);
    if (y < 0 || y > innerHeight) scrollBy(0, y - innerHeight / 2);
    this.show(bar, ...this.chart.placeOf(bar));
  }

  where(bar) {
    const { machines, dated } = this.chart.plan;
    const what = { setup: "Setup on", blocked: "Blocks" }[bar.kind] ?? "On";
    const from = timeText(bar.from, dated);
    const when = bar.isOpen ? `from ${from}` : `${from} to ${timeText(bar.to, dated)}`;
    return element("div", `${what} ${machines[bar.lane]}, ${when}`);
  }

  ofDowntime(bar) {
    return [element("b", bar.name), this.where(bar)];
  }

  ofJob(bar) {
    const texts = this.table.cells[bar.job];
    const pairs = this.table.titles
      .map((title, at) => [title, texts[at]])
      .filter(([, text]) => text && text !== texts[0]);
    const list = pairs
      .slice(0, Details.MOST_LINES)
      .flatMap(([title, text]) => [element("dt", title), element("dd", text)]);
    return [element("b", texts[0]), this.where(bar), element("dl", ...list)];
  }

  async onKey(event) {
    if (event.altKey || event.ctrlKey || event.metaKey) return; // those are the browser's, such as Back
    const bar = this.barAfter(event.key);
    if (!bar) return;
    event.preventDefault();
    this.reached = bar;
    await this.onReach(bar);
    this.showBeside(bar);
  }

  // Left and right go along a machine's jobs and stated downtime;
  // up and down to the nearest on the next machine.
  barAfter(key) {
    if (!/^(Arrow.*|Home|End|Enter)$/.test(key)) return undefined;
    const { chart, reached } = this;
    const isStop = (bar) => bar.isStated || (bar.kind === "work" && chart.isShown[bar.job]);
    const lanes = chart.lanes.map((bars) => bars.filter(isStop)).filter((bars) => bars.length);
    const lane = lanes.findIndex((bars) => bars.includes(reached));
    if (lane < 0) return lanes.flat().find((bar) => chart.isInView(bar)) ?? lanes[0]?.[0];
    if (key === "ArrowUp" || key === "ArrowDown") {
      const bars = lanes[key === "ArrowUp" ? lane - 1 : lane + 1] ?? [reached];
      return Chart.nearest(bars, (reached.from + reached.to) / 2);
    }
    const [bars, at] = [lanes[lane], lanes[lane].indexOf(reached)];
    return bars[{ ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: bars.length - 1 }[key]] ?? reached;
  }
}
