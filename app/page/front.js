// Plots a front, one panel for each pair of objectives, and shows the solution of the point that is picked.
"use strict";

const POINT_COLOUR = "#2b7bba";
const PICKED_COLOUR = "#c62828";
// In pixels: how far from a point a click may land.
const REACH = 12;

class FrontView {
  // `first` is the first point's solution. Its figures and notes stand in the page.
  constructor(front, first) {
    Object.assign(this, front);
    this.solutions[0] = first;
    this.firstFigures = [...document.querySelectorAll("#figures div:not(.objective)")];
    this.firstNotes = [...document.querySelectorAll("#notes li")];
    this.numberBox = document.getElementById("point");
    this.numberBox.value = 1;
    this.numberBox.addEventListener("input", ({ target }) => target.checkValidity() && this.pick(target.value - 1));
    this.place = 0;
    const pairs = this.names.flatMap((_, down) => this.names.slice(0, down).map((_, across) => [across, down]));
    this.panels = [];
    this.ready = Promise.all(pairs.map((pair) => this.addPanel(...pair)));
  }

  async addPanel(across, down) {
    const plot = Bokeh.Plotting.figure({ height: 250, sizing_mode: "stretch_width", tools: ["box_zoom", "reset"] });
    plot.toolbar.setv({ logo: null, autohide: true });
    const positions = (points) => ({ x: points.map((point) => point[across]), y: points.map((point) => point[down]) });
    const scatter = (data, look) =>
      plot.scatter({ x: { field: "x" }, y: { field: "y" }, source: new Bokeh.ColumnDataSource({ data }), ...look });
    const fill = this.values.map((_, place) => (place in this.solutions ? POINT_COLOUR : "white"));
    const look = { size: 8, line_color: POINT_COLOUR, fill_color: { field: "fill" }, fill_alpha: 0.8 };
    const points = scatter({ ...positions(this.values), fill }, look);
    const ringLook = { size: 15, fill_alpha: 0, line_color: PICKED_COLOUR, line_width: 2 };
    const ring = scatter(positions([this.values[0]]), ringLook);
    const panel = { across, down, mark: (point) => (ring.data_source.data = positions([point])) };
    this.panels.push(panel);
    const tooltips = (source, { index, sx, sy }) => this.tooltip(index, this.nearest(panel, sx, sy));
    plot.add_tools(new Bokeh.HoverTool({ renderers: [points], tooltips, visible: false }));
    this.describeAxis(plot.xaxes[0], across);
    this.describeAxis(plot.yaxes[0], down);
    const frame = document.getElementById("front").appendChild(element("div"));
    panel.view = await Bokeh.Plotting.show(plot, frame);
    plot.js_event_callbacks = { tap: [{ execute: ({ sx, sy }) => this.pickAmong(this.nearest(panel, sx, sy)) }] };
  }

  describeAxis(axis, objective) {
    axis.setv({ axis_label: plainText(this.names[objective]), axis_label_text_font_style: "normal" });
    axis.minor_tick_line_color = null;
    axis.formatter = new Bokeh.BasicTickFormatter({ use_scientific: false });
    axis.ticker.desired_num_ticks = 4;
    if (this.values.every((point) => Number.isInteger(point[objective]))) axis.ticker.min_interval = 1;
  }

  // Bokeh asks for each point under the mouse. Only the nearest answers, or a crowd would fill the window.
  tooltip(place, nearest) {
    if (place !== nearest[0]) return element("span");
    const facts = this.names.map((name, at) => [name, this.texts[place][at]]);
    return tooltipOf(`point ${place + 1}${nearest.length > 1 ? `, and ${nearest.length - 1} more` : ""}`, facts);
  }

  // The places of the points nearest to a pixel. With three or four objectives, several may coincide in a panel.
  nearest({ view, across, down }, sx, sy) {
    const { x_scale, y_scale } = view.frame;
    const distances = this.values.map((point) =>
      Math.hypot(x_scale.compute(point[across]) - sx, y_scale.compute(point[down]) - sy),
    );
    const least = distances.reduce((a, b) => Math.min(a, b));
    return distances.flatMap((distance, place) => (distance === least && least <= REACH ? [place] : []));
  }

  // Further clicks go through such points in turn.
  pickAmong(nearest) {
    if (!nearest.length) return;
    const place = nearest[(nearest.indexOf(this.place) + 1) % nearest.length];
    this.numberBox.value = place + 1;
    this.pick(place);
  }

  pick(place) {
    this.place = place;
    this.panels.forEach((panel) => panel.mark(this.values[place]));
    const solution = this.solutions[place];
    const objectives = [...document.querySelectorAll("#figures .objective")];
    objectives.forEach((tile, at) => (tile.lastChild.textContent = this.texts[place][at]));
    const figures = (solution?.figures ?? []).map(([name, value]) => {
      const tile = element("div");
      tile.append(element("dt", name), element("dd", value));
      return tile;
    });
    const notes = (solution?.notes ?? []).map((note) => element("li", note));
    document.getElementById("figures").replaceChildren(...objectives, ...(place ? figures : this.firstFigures));
    document.getElementById("notes").replaceChildren(...(place ? notes : this.firstNotes));
    document.getElementById("picked").textContent = place + 1;
    document.getElementById("left-out").hidden = Boolean(solution);
    showSolution(solution ?? { charts: [], sheets: [] });
  }
}
