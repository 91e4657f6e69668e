"use strict";
// Draws what the server sends, with BokehJS.

const PHASE_COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#b8a900"];
const field = (name) => ({ field: name });
const POINT = { x: field("x"), y: field("y") };
const STRIP = { x0: field("x0"), x1: field("x1"), line_color: null };
const NO_STRIPS = { x0: [], x1: [] };

// The Bokeh method and its style, for each layer that a chart may have.
const LAYERS = {
  phases: ["vstrip", { ...STRIP, fill_color: field("colour"), fill_alpha: 0.09 }],
  gaps: ["vstrip", { ...STRIP, fill_color: "#d1261c", fill_alpha: 0.16 }],
  excluded: ["vstrip", { ...STRIP, fill_color: "#7a3fb0", fill_alpha: 0.3 }],
  line: ["line", { ...POINT, line_color: "#17456e" }],
  used: ["scatter", { ...POINT, size: 5, color: "#17456e" }],
  rejected: ["scatter", { ...POINT, size: 6, color: "#d1261c" }],
  specks: ["scatter", { ...POINT, size: 2.5, color: "#d1261c" }],
  edited: ["scatter", { ...POINT, size: 8, color: "#7a3fb0" }],
  beats: ["scatter", { ...POINT, size: 9, line_width: 2, line_color: "#009e73", fill_color: field("colour") }],
  names: ["text", { ...POINT, text: field("name"), text_font_size: "12px", text_baseline: "top", x_offset: 4, y_offset: 3 }],
  shown: ["vstrip", { ...STRIP, line_color: "#000", fill_color: "#000", fill_alpha: 0.12 }],
  dragged: ["vstrip", { ...STRIP, fill_color: "#000", fill_alpha: 0.2 }],
};
const NOTHING = { x: [], y: [], x0: [], x1: [], colour: [], name: [] };

class Chart {
  constructor(id, height, [xLabel, yLabel], layers) {
    this.element = document.getElementById(id);
    this.plot = Bokeh.Plotting.figure({
      height,
      sizing_mode: "stretch_width",
      tools: [],
      toolbar_location: null,
      min_border_left: 80,
      x_range: [0, 1],
      y_range: [0, 1],
      x_axis_label: xLabel,
      y_axis_label: yLabel,
    });
    for (const axis of [this.plot.below[0], this.plot.left[0]]) {
      axis.setv({ axis_label_text_font_style: "normal", axis_label_standoff: 2, minor_tick_line_color: null });
      axis.formatter.use_scientific = false;
    }
    this.sources = {};
    for (const name of layers) {
      const [method, style] = LAYERS[name];
      this.sources[name] = new Bokeh.ColumnDataSource({ data: NOTHING });
      this.plot[method]({ ...style, source: this.sources[name] });
    }
  }

  async show() {
    this.view = await Bokeh.Plotting.show(this.plot, this.element);
  }

  draw(layers, limits) {
    for (const [name, columns] of Object.entries(layers)) {
      if (!(name in this.sources)) continue;
      // JSON has null for NaN, which Bokeh would draw as 0.
      const entries = Object.entries(columns).map(([key, cells]) => [key, cells.map((cell) => cell ?? NaN)]);
      this.sources[name].data = Object.fromEntries(entries);
    }
    if (limits) this.plot.y_range.setv({ start: limits[0], end: limits[1] });
  }

  setTimes([start, end]) {
    this.plot.x_range.setv({ start, end });
  }

  timeAt(clientX) {
    return this.view.frame.x_scale.invert(clientX - this.view.el.getBoundingClientRect().left);
  }

  clientX(time) {
    return this.view.frame.x_scale.compute(time) + this.view.el.getBoundingClientRect().left;
  }
}

const STRIPS = ["phases", "gaps", "excluded"];
const charts = {
  overview: new Chart("overview", 125, [null, "All (ms)"], [...STRIPS, "line", "specks", "edited", "names", "shown", "dragged"]),
  intervals: new Chart("intervals", 170, [null, "Interval (ms)"], [...STRIPS, "line", "used", "rejected", "edited", "names", "dragged"]),
  waveform: new Chart("waveform", 230, ["Time (s)", "Signal"], [...STRIPS, "line", "beats", "dragged"]),
  spectrum: new Chart("spectrum", 165, ["Frequency (Hz)", "ms²/Hz"], ["phases", "line", "names"]),
};

// Named spans as strips, and the names of those that are wide enough to hold one.
function namedStrips(groups, [begin, end], top) {
  const phases = { x0: [], x1: [], colour: [] };
  const names = { x: [], y: [], name: [] };
  groups.forEach(({ name, x0, x1 }, position) => {
    x0.forEach((start, at) => {
      const [left, right] = [Math.max(start, begin), Math.min(x1[at], end)];
      if (right <= left) return;
      phases.x0.push(left);
      phases.x1.push(right);
      phases.colour.push(PHASE_COLOURS[position % PHASE_COLOURS.length]);
      if (right - left < ((end - begin) * name.length) / 150) return;
      names.x.push(left);
      names.y.push(top);
      names.name.push(name);
    });
  });
  return { phases, names };
}

function showTimes(shown) {
  charts.intervals.setTimes(shown);
  charts.waveform.setTimes(shown);
  charts.overview.draw({ shown: { x0: [shown[0]], x1: [shown[1]] } });
}

function drawRecording({ span, shown, overview, intervals, waveform, phases }) {
  charts.overview.setTimes(span);
  charts.overview.draw({ ...overview, specks: overview.rejected, ...namedStrips(phases, span, overview.limits[1]) }, overview.limits);
  charts.overview.plot.below[0].setv({
    ticker: new Bokeh.FixedTicker({ ticks: overview.ticks.map(([time]) => time) }),
    major_label_overrides: new Map(overview.ticks),
    axis_label: overview.label,
  });
  const named = namedStrips(phases, shown, intervals.limits[1]);
  charts.intervals.draw({ ...intervals, ...named }, intervals.limits);
  const { x, y, sure } = waveform.beats;
  const beats = { x, y, colour: sure.map((isSure) => (isSure ? "#009e73" : "#fff")) };
  charts.waveform.draw({ ...intervals, ...named, line: waveform.line, beats }, waveform.limits);
  charts.waveform.plot.left[0].visible = waveform.hasSignal;
  charts.waveform.plot.below[0].axis_label = `Time (s)${waveform.clock && `; this view begins at ${waveform.clock}`}`;
}

function drawSpectrum({ frequencies, density, bands }) {
  const range = [0, frequencies.at(-1) || 0.5];
  // The slowest waves would flatten the rest.
  const above = density.filter((_, at) => frequencies[at] >= bands.lf[0]);
  const top = 1.2 * Math.max(0, ...above) || 1;
  const groups = Object.entries(bands).map(([name, [low, high]]) => ({ name: name.toUpperCase(), x0: [low], x1: [high] }));
  charts.spectrum.setTimes(range);
  charts.spectrum.draw({ line: { x: frequencies, y: density }, ...namedStrips(groups, range, top) }, [0, top]);
}
