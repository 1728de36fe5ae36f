// Draws one chart with BokehJS, and keeps its labels in step with the zoom. Lengths are in pixels.
"use strict";

const ROW_NAME_HEIGHT = 12;
const ROW_NAME_WIDTH = 400;
const NARROWEST_LABEL = 8;

class ChartView {
  // `onPick` is called with the name of a bar that is clicked, or with nothing for a click beside the bars.
  constructor(chart, container, onPick) {
    this.chart = chart;
    const { clock, columns, rows } = chart;
    this.position = (value) => (clock ? clock.start + value * clock.unit : value);
    this.whole = {
      x: [this.position(0), this.position(chart.end * (columns.length ? 1 : 1.01))],
      y: [rows.length || 1, 0],
    };
    this.plot = this.emptyPlot();
    const colours = new Map(chart.groups);
    this.layers = chart.layers.map((layer) => new Layer(layer, this.plot, this.position, colours));
    this.items = this.layers.filter((layer) => layer.isItem);
    this.addLabels();
    this.addAxes();
    chart.lines.forEach((line) => this.addLine(line));
    this.addTools();
    container.addEventListener("wheel", (event) => this.letThePageScroll(event), { capture: true });
    this.ready = Bokeh.Plotting.show(this.plot, container).then((view) => {
      this.view = view;
      this.plot.js_event_callbacks = { tap: [{ execute: ({ x, y }) => onPick(this.nameAt(x, y)) }] };
      const { x_range, y_range, properties } = this.plot;
      const changes = [x_range.change, y_range.change, properties.inner_width.change];
      changes.forEach((change) => change.connect(() => this.refreshSoon()));
      this.refresh();
    });
  }

  emptyPlot() {
    const range = ([start, end]) =>
      new Bokeh.Range1d({ start, end, bounds: [Math.min(start, end), Math.max(start, end)] });
    const plot = Bokeh.Plotting.figure({
      x_range: range(this.whole.x),
      y_range: range(this.whole.y),
      x_axis_type: this.chart.clock ? "datetime" : "linear",
      x_axis_location: "above",
      frame_height: this.chart.height,
      sizing_mode: "stretch_width",
      tools: [],
      toolbar_location: "right",
      lod_threshold: null,
    });
    plot.toolbar.logo = null;
    plot.ygrid.visible = false;
    return plot;
  }

  addLabels() {
    this.labels = new Bokeh.ColumnDataSource({ data: { x: [], y: [], text: [], alpha: [] } });
    this.plot.text({
      source: this.labels,
      x: { field: "x" },
      y: { field: "y" },
      text: { field: "text" },
      text_alpha: { field: "alpha" },
      text_align: "center",
      text_baseline: "middle",
      text_color: "black",
      text_font: LABEL_FONT,
      text_font_size: `${LABEL_SIZE}px`,
      text_line_height: 1.1,
    });
  }

  addAxes() {
    const { rows, rowTitle, axisTitle, columns, clock } = this.chart;
    const [across] = this.plot.xaxes;
    const [down] = this.plot.yaxes;
    const middles = (names) => new Map(names.map((name, place) => [place + 0.5, plainText(name)]));
    this.rowTicker = down.ticker = new Bokeh.FixedTicker({ ticks: [] });
    down.major_label_overrides = middles(rows.map((name) => fitted(name, ROW_NAME_WIDTH)));
    down.axis_label = rowTitle;
    down.major_tick_line_color = null;
    across.axis_label = clock ? null : axisTitle;
    if (clock) {
      const day = "%a %d %b";
      const time = `${day} %H:%M`;
      const formats = { seconds: "%T", minsec: "%T", minutes: time, hourmin: time, hours: time, days: day };
      across.formatter = new Bokeh.DatetimeTickFormatter({ ...formats, months: "%b %Y" });
    } else if (columns.length) {
      across.major_label_overrides = middles(columns);
      across.ticker = new Bokeh.FixedTicker({ ticks: columns.flatMap((name, place) => (name ? [place + 0.5] : [])) });
      across.major_tick_line_color = null;
      this.plot.xgrid.visible = false;
    } else {
      across.formatter = new Bokeh.BasicTickFormatter({ use_scientific: false });
    }
    for (const axis of [across, down]) {
      axis.setv({ axis_line_color: null, minor_tick_line_color: null, axis_label_text_font_style: "normal" });
    }
  }

  addLine({ value, colour }) {
    const location = this.position(value);
    this.plot.add_layout(new Bokeh.Span({ location, dimension: "height", line_color: colour, line_dash: "dashed" }));
  }

  addTools() {
    const { rows, columns, height } = this.chart;
    const areRowsNamed = rows.length * ROW_NAME_HEIGHT <= height;
    const dimensions = columns.length ? "height" : areRowsNamed ? "width" : "both";
    const wheel = new Bokeh.WheelZoomTool({ dimensions, maintain_focus: false });
    const pan = new Bokeh.PanTool();
    const hovers = this.layers
      .filter((layer) => layer.details.columns.length)
      .map((layer) => {
        const tooltips = (source, { index }) => layer.tooltip(index);
        return new Bokeh.HoverTool({
          renderers: [layer.renderer],
          tooltips,
          visible: false,
          point_policy: "follow_mouse",
        });
      });
    this.plot.add_tools(pan, new Bokeh.BoxZoomTool(), wheel, ...hovers);
    this.plot.toolbar.setv({ active_drag: pan, active_scroll: wheel });
  }

  // Once all is in view, the wheel would do nothing here, and a tall chart would trap the reader.
  letThePageScroll(event) {
    const { x_range: x, y_range: y } = this.plot;
    const isWhole = String([x.start, x.end, y.start, y.end]) === String([...this.whole.x, ...this.whole.y]);
    if (isWhole && event.deltaY > 0) event.stopPropagation();
  }

  nameAt(x, y) {
    for (const { bars, left, right } of this.items) {
      const bar = bars.row.findIndex((row, place) => row === Math.floor(y) && left[place] <= x && x <= right[place]);
      if (bar >= 0) return bars.name[bar];
    }
    return "";
  }

  // Marks the bars for which `accepts(name, group, row)` holds, or with null none. Returns the names of their items.
  highlight(accepts) {
    for (const layer of this.layers) {
      const { name, group, row } = layer.bars;
      layer.isFound = accepts && name.map((own, bar) => accepts(own, group[bar], this.chart.rows[row[bar]]));
    }
    const names = this.items.flatMap(({ bars, isFound }) => bars.name.filter((_, bar) => isFound?.[bar]));
    this.refreshSoon();
    return names;
  }

  zoomToFound() {
    const extent = (values) => [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
    const found = (pick) => this.items.flatMap((layer) => pick(layer).filter((_, bar) => layer.isFound?.[bar]));
    const rows = found((layer) => layer.bars.row);
    if (!rows.length) return;
    const [left, right] = extent([...found((layer) => layer.left), ...found((layer) => layer.right)]);
    const [first, last] = extent(rows);
    const { x, y } = this.whole;
    const margin = 0.1 * (right - left) || 0.01 * (x[1] - x[0]);
    const count = Math.min(y[0], Math.max(last + 1 - first, Math.floor(this.chart.height / (2 * ROW_NAME_HEIGHT))));
    const top = Math.max(0, Math.min(y[0] - count, Math.floor((first + last + 1 - count) / 2)));
    const across = this.chart.columns.length ? x : [Math.max(x[0], left - margin), Math.min(x[1], right + margin)];
    this.show({ x: across, y: [top + count, top] });
  }

  show({ x, y }) {
    this.plot.x_range.setv({ start: x[0], end: x[1] });
    this.plot.y_range.setv({ start: y[0], end: y[1] });
  }

  refreshSoon() {
    this.pending ??= requestAnimationFrame(() => this.refresh());
  }

  // Redoes all that depends on the zoom: outlines, labels and the names of the rows.
  refresh() {
    this.pending = null;
    if (!this.view) return;
    const { x_range: x, y_range: y } = this.plot;
    const pixelsPerUnit = this.view.frame.bbox.width / (x.end - x.start);
    const rowHeight = this.chart.height / (y.start - y.end);
    const step = Math.ceil(ROW_NAME_HEIGHT / rowHeight);
    const ticks = [];
    for (let row = step * Math.floor(y.end / step); row < y.start; row += step) ticks.push(row + 0.5);
    if (String(ticks) !== String(this.rowTicker.ticks)) this.rowTicker.ticks = ticks;
    this.layers.forEach((layer) => layer.restyle(pixelsPerUnit));
    this.relabel(pixelsPerUnit, rowHeight);
  }

  // Labels the part of each bar that is in view, if there is room.
  relabel(pixelsPerUnit, rowHeight) {
    const { x_range: x, y_range: y } = this.plot;
    const data = { x: [], y: [], text: [], alpha: [] };
    for (const layer of rowHeight >= LABEL_SIZE ? this.items : []) {
      const hasTwoLines = (layer.bottom - layer.top) * rowHeight >= 2.3 * LABEL_SIZE;
      layer.bars.row.forEach((row, bar) => {
        const left = Math.max(layer.left[bar], x.start);
        const right = Math.min(layer.right[bar], x.end);
        const width = (right - left) * pixelsPerUnit - 2;
        if (width < NARROWEST_LABEL || row + 1 < y.end || row > y.start) return;
        const text = fitted(layer.bars.text[bar], width);
        if (!text) return;
        const caption = hasTwoLines ? fitted(layer.bars.caption[bar], width) : "";
        data.x.push((left + right) / 2);
        data.y.push(row + (layer.top + layer.bottom) / 2);
        data.text.push(caption ? `${text}\n${caption}` : text);
        data.alpha.push(!layer.isFound || layer.isFound[bar] ? 1 : 2 * DIMMED);
      });
    }
    this.labels.data = data;
  }
}
