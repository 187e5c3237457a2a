// The live view. It asks the server for a frame about ten times a second, and moves the vehicles
// smoothly between the last two. Users' text goes in through textContent and the canvas alone.

const FRAME_MS = 100, CHARTS_MS = 4000, STEP_S = 5;
const SPEEDS = [1, 5, 10, 30, 60, 300, 3600];
const STATES = { "": "running", broken: "immobilised", siding: "in a siding", leaving: "bound for a siding" };

const MARKUP = `
<div class="transport">
  <button data-part="play" class="main">Play</button>
  <button data-part="step" title="Advance ${STEP_S} seconds">Step</button>
  <button data-part="reset">Reset</button>
  <label>Speed <select data-part="speed"></select></label>
  <output data-part="clock" class="clock"></output><span data-part="status" class="note"></span>
  <span class="spacer"></span>
  <label data-part="lines">Line <select data-part="chosenLine"></select></label>
  <label>Station <select data-part="station"></select></label>
  <label>Direction <select data-part="direction"></select></label>
</div>
<div class="card">
  <canvas data-part="line" role="img" aria-label="Both schemes on the line, to scale"></canvas>
  <div data-part="legend" class="under">
    <span><i class="key load"></i>vehicle, from empty to full</span>
    <span><i class="key crowd"></i>people waiting</span>
    <span data-part="guests"><i class="key guest"></i>vehicle of another line</span>
    <span>Click a station to look closer, or a vehicle to disturb it.</span>
  </div>
  <div data-part="orders" class="under" hidden>
    <b data-part="picked"></b>
    <button data-order="immobilise">Immobilise</button><button data-order="release">Release</button>
    <button data-order="siding">Send to siding</button><button data-part="unpick">Close</button>
  </div>
</div>
<div class="trio">
  ${[0, 1].map((lane) => `<div class="card">
    <h3 data-part="title${lane}"></h3>
    <canvas data-part="near${lane}" role="img" aria-label="The station from close up"></canvas>
    <p data-part="service${lane}" class="note"></p>
    <p data-part="headways${lane}" class="note"></p><p data-part="hint${lane}" class="note"></p>
  </div>`).join("")}
  <div class="card"><table data-part="figures"></table></div>
</div>
<p data-part="notes" class="caution" hidden></p>
<div class="card">
  <div class="between">
    <h3 data-part="mapTitle"></h3><span class="spacer"></span>
    <span data-part="story" class="story"></span><button data-part="follow">Follow a passenger</button>
  </div>
  <canvas data-part="map" role="img" aria-label="The colours that reach each station"></canvas>
</div>
<div class="card plots" data-part="plots"></div>`;

function fill(select, texts, values = texts.keys()) {
  select.replaceChildren(...[...values].map((value, i) => new Option(texts[i], value)));
}

function clockText(seconds) {
  return new Date(Math.floor(seconds) * 1000).toISOString().slice(11, 19);
}

// A cubic through both positions and speeds, kept between the two positions.
function between(before, after, part, seconds) {
  if (before?.trip !== after.trip || !seconds) return after;
  const sign = after.way ? -1 : 1, gone = sign * (after.x - before.x), rest = 1 - part;
  const bend = part * rest * (rest * (before.v * seconds - gone) - part * (after.v * seconds - gone));
  const moved = Math.min(Math.max(gone * part + (seconds <= 10 ? bend : 0), 0), gone);
  return { ...(part < 1 ? before : after), x: before.x + sign * moved };
}

class Stage {
  constructor(model, el) {
    Object.assign(this, { model, el, playing: false, dirty: true, hits: new Map(), chartsSeen: false });
    el.className = "stage";
    el.innerHTML = MARKUP;
    const parts = [...el.querySelectorAll("[data-part]")];
    const ui = (this.ui = Object.fromEntries(parts.map((part) => [part.dataset.part, part])));
    ui.plots.innerHTML = '<div class="plot"></div>'.repeat(model.get("charts"));
    fill(ui.speed, SPEEDS.map((speed) => `${speed}×`), SPEEDS);
    ui.speed.value = 10;
    ui.play.onclick = () => this.play(!this.playing);
    ui.step.onclick = () => (this.play(false), this.ask({ seconds: STEP_S }));
    ui.reset.onclick = () => (this.play(false), model.send({ reset: true }));
    ui.follow.onclick = () => this.ask({ follow: true });
    ui.station.onchange = ui.direction.onchange = () => this.ask();
    ui.chosenLine.onchange = () => this.showLine();
    ui.unpick.onclick = () => this.pick(null);
    for (const button of el.querySelectorAll("[data-order]")) {
      button.onclick = () => this.ask({ command: [this.picked.lane, this.picked.id, button.dataset.order] });
    }
    for (const canvas of [ui.line, ui.near0, ui.near1, ui.map]) canvas.onclick = (event) => this.click(canvas, event);
    this.watchers = [
      new ResizeObserver(() => ((this.layouts = null), (this.dirty = true))),
      new IntersectionObserver((seen) => (this.chartsSeen = seen.at(-1).isIntersecting) && this.ask()),
    ];
    this.watchers[0].observe(ui.line);
    this.watchers[1].observe(ui.plots);
    model.on("change:scenery", () => this.begin());
    model.on("msg:custom", (frame) => this.receive(frame));
    this.begin();
    this.paint();
  }

  begin() {
    const { ui } = this, names = this.model.get("scenery").lines.map((line) => line.name);
    fill(ui.chosenLine, names);
    ui.chosenLine.value = Math.max(names.indexOf(this.scenery?.name), 0);
    ui.lines.hidden = names.length < 2;
    this.awaited = 0;
    this.showLine();
  }

  // The race goes on: only the view changes.
  showLine() {
    const { ui } = this, before = this.scenery?.stations.join();
    const { race, lines } = this.model.get("scenery"), line = Number(ui.chosenLine.value);
    const { stations, ring, shared } = (this.scenery = { race, line, ...lines[line] });
    if (stations.join() !== before) {
      fill(ui.station, ring ? stations.slice(0, -1) : stations);
      const ends = [`to ${stations.at(-1)}`, `to ${stations[0]}`];
      fill(ui.direction, ring ? [stations[1], stations.at(-2)].map((next) => `${stations[0]} → ${next}`) : ends);
      ui.station.value = Math.floor((stations.length - 1) / 3);
    }
    ui.guests.hidden = !shared;
    Object.assign(this, { frame: null, before: null, layouts: null, picked: null, chartsAt: -Infinity });
    this.hits.clear();
    this.ask();
  }

  play(playing) {
    if (playing === this.playing) return;
    this.playing = playing;
    this.ui.play.textContent = playing ? "Pause" : "Play";
    if (!playing) this.shownAt = -Infinity;
    if (playing) this.tick();
    else this.ask();
  }

  // Frames hold whole seconds, so at low speeds one lasts longer.
  tick() {
    clearTimeout(this.timer);
    if (!this.playing || this.awaited) return;
    const speed = Number(this.ui.speed.value), seconds = Math.ceil((speed * FRAME_MS) / 1000);
    this.lastsMs = (1000 * seconds) / speed;
    this.askedAt = performance.now();
    this.ask({ seconds });
  }

  ask(more = {}) {
    const { ui, playing } = this, now = performance.now();
    const charts = this.chartsSeen && (!playing || now - this.chartsAt > CHARTS_MS);
    if (charts) this.chartsAt = now;
    this.awaited += 1;
    this.model.send({
      race: this.scenery.race, line: this.scenery.line,
      station: Number(ui.station.value), direction: Number(ui.direction.value),
      seconds: 0, playing, charts, ...more,
    });
  }

  receive(frame) {
    if (frame.race !== this.scenery.race) return;
    const now = performance.now();
    this.awaited -= 1;
    if (frame.line !== this.scenery.line) return;
    if (frame.time !== this.frame?.time) {
      // Start from where the vehicles are drawn now, so that an early frame makes no jump.
      this.before = this.frame && { time: this.time(now), lanes: this.vehicles(now).map((lane) => new Map(lane.map((v) => [v.id, v]))) };
      this.shownAt = this.playing ? now : -Infinity;
      this.showsMs = 1.3 * Math.max(this.lastsMs ?? FRAME_MS, Math.min(now - this.askedAt, 500) || 0);
    }
    Object.assign(this, { frame, dirty: true });
    this.describe(frame);
    if (frame.figures) this.tabulate(frame.figures);
    if (frame.charts) plotlyReady().then(() => drawFigures(this.ui.plots, JSON.parse(frame.charts)));
    if (!frame.running) this.play(false);
    clearTimeout(this.timer);
    if (this.playing) this.timer = setTimeout(() => this.tick(), this.askedAt + this.lastsMs - now || 0);
  }

  part(now) {
    return this.before ? Math.min((now - this.shownAt) / this.showsMs, 1) : 1;
  }

  time(now) {
    return this.frame.time - (1 - this.part(now)) * (this.frame.time - (this.before?.time ?? 0));
  }

  vehicles(now) {
    const { frame, before } = this, part = this.part(now);
    return frame.lanes.map((lane, i) =>
      lane.vehicles.map((v) => between(before?.lanes[i].get(v.id), v, part, frame.time - before?.time)));
  }

  paint() {
    this.request = requestAnimationFrame(() => this.paint());
    const { ui, scenery, frame } = this, now = performance.now();
    if (!frame || !this.dirty || !ui.line.clientWidth) return;
    this.dirty = this.part(now) < 1;
    this.layouts ??= {
      line: layOut(ui.line, scenery.stations, scenery.positions),
      map: layOut(ui.map, scenery.stations, [...scenery.stations.keys()]),
    };
    const vehicles = this.vehicles(now);
    this.hits.set(ui.line, paintLine(ui.line, this.layouts.line, scenery, frame, vehicles, this.picked));
    [ui.near0, ui.near1].forEach((canvas, i) => this.hits.set(canvas, paintCloseUp(canvas, scenery, frame, i, vehicles[i])));
    if (this.mapped?.[0] !== frame || this.mapped[1] !== this.layouts) {
      paintMap(ui.map, this.layouts.map, frame, frame.lanes[this.mapLane()]);
      this.mapped = [frame, this.layouts];
    }
    ui.clock.textContent = clockText(this.time(now));
    this.el.dataset.painted = Number(this.el.dataset.painted ?? 0) + 1;
    this.el.dataset.vehicles = vehicles.flat().length;
  }

  mapLane() {
    return this.frame.lanes[0].berths.length && !this.frame.lanes[1].berths.length ? 0 : 1;
  }

  describe(frame) {
    const { ui, scenery } = this, station = scenery.stations[frame.station];
    ui.status.textContent = frame.running ? "" : "Finished";
    ui.play.disabled = ui.step.disabled = !frame.running;
    frame.lanes.forEach((lane, i) => {
      const { name, tint } = scenery.lanes[i], mode = lane.mode === name ? "" : ` (now ${lane.mode})`;
      Object.assign(ui[`title${i}`], { textContent: `${name}${mode} at ${station}` }).style.color = tint;
      ui[`headways${i}`].textContent = `Latest headways: ${lane.headways.length ? `${lane.headways.join(", ")} s` : "none yet"}`;
      ui[`hint${i}`].textContent = lane.berths.length
        ? "(3:2) is on a hop of 3 stations, with 2 to go. Each colour starts one length of hop."
        : "The number on a vehicle is the people aboard.";
    });
    const changes = frame.lanes[this.mapLane()].map.some((reach) => reach?.length === 0);
    ui.mapTitle.textContent = `The passenger's map at ${station} (${scenery.lanes[this.mapLane()].name}): where to wait for each station${changes ? "; ⇄ needs a change" : ""}`;
    const stories = frame.lanes.map((lane) => lane.followed);
    ui.story.textContent = stories[0] ? [stories[0].who, ...stories.map((s, i) => `${scenery.lanes[i].name}: ${s.text}`)].join("\n") : "";
    this.pick(this.picked);
  }

  tabulate({ rows, notes, withheld, services, greyed }) {
    const table = this.ui.figures, { lanes } = this.scenery;
    table.replaceChildren();
    const head = table.insertRow();
    [this.frame.running ? "So far" : "Final", ...lanes.map((lane) => lane.name), "Change"].forEach((text, i) => {
      const cell = head.appendChild(document.createElement("th"));
      Object.assign(cell, { textContent: text }).style.color = lanes[i - 1]?.tint ?? "";
    });
    for (const { metric, title, values, change } of rows) {
      const row = table.insertRow();
      row.dataset.metric = metric;
      for (const text of [title, ...values, ...(withheld ? [] : [change])]) row.insertCell().textContent = text;
      greyed.forEach((grey, lane) => row.cells[1 + lane].classList.toggle("greyed", grey));
    }
    if (withheld) {
      const remark = { textContent: withheld, rowSpan: rows.length, className: "withheld" };
      Object.assign(table.rows[1].insertCell(), remark);
    }
    services.forEach((text, lane) => (this.ui[`service${lane}`].textContent = `Service: ${text}`));
    Object.assign(this.ui.notes, { textContent: notes.join(" "), hidden: !notes.length });
  }

  pick(picked) {
    const vehicle = picked && this.frame.lanes[picked.lane].vehicles.find((v) => v.id === picked.id);
    Object.assign(this, { picked: vehicle ? picked : null, dirty: true });
    this.ui.orders.hidden = !vehicle;
    this.ui.legend.hidden = Boolean(vehicle);
    if (!vehicle) return;
    const name = this.scenery.lanes[picked.lane].name;
    this.ui.picked.textContent = `Vehicle ${vehicle.id}${vehicle.guest ? ` of ${vehicle.guest}` : ""} (${name}): ${vehicle.load} aboard, ${STATES[vehicle.state]}`;
  }

  click(canvas, { offsetX: x, offsetY: y }) {
    const away = (hit) => Math.hypot(hit.x - x, hit.y - y);
    const [hit] = (this.hits.get(canvas) ?? []).filter((each) => away(each) <= (each.reach ?? 9)).sort((a, b) => away(a) - away(b));
    const xs = this.layouts?.[canvas.dataset.part]?.xs;
    if (hit) this.pick(hit);
    else if (xs) {
      const nearest = xs.reduce((best, at, i) => (Math.abs(at - x) < Math.abs(xs[best] - x) ? i : best), 0);
      this.ui.station.value = nearest % this.ui.station.length; // a ring ends at its first station
      this.ask();
    }
  }

  end() {
    this.playing = false;
    cancelAnimationFrame(this.request);
    this.watchers.forEach((watcher) => watcher.disconnect());
  }
}

export default {
  render({ model, el }) {
    const stage = new Stage(model, el);
    return () => stage.end();
  },
};
