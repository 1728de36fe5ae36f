// The bars of one kind in a chart, as Bokeh's quads.
"use strict";

const NARROWEST_OUTLINE = 4;
const DIMMED = 0.15;

class Layer {
  constructor(layer, plot, position, colours) {
    Object.assign(this, layer);
    const { row, start, end, group } = this.bars;
    this.left = start.map(position);
    this.right = end.map(position);
    this.isFound = null;
    this.source = new Bokeh.ColumnDataSource({
      data: {
        left: this.left,
        right: this.right,
        top: row.map((number) => number + this.top),
        bottom: row.map((number) => number + this.bottom),
        colour: group.map((name) => colours.get(name) ?? this.colour),
        alpha: row.map(() => 1),
        outline: row.map(() => 0),
      },
    });
    const field = (name) => ({ field: name });
    this.renderer = plot.quad({
      source: this.source,
      left: field("left"),
      right: field("right"),
      top: field("top"),
      bottom: field("bottom"),
      fill_color: field("colour"),
      fill_alpha: field("alpha"),
      line_color: "black",
      line_alpha: field("outline"),
    });
    this.renderer.selection_glyph = this.renderer.nonselection_glyph = null;
  }

  // Dims the bars that a search has not found. Those without a name, such as breaks, stay as they are.
  restyle(pixelsPerUnit) {
    const alpha = this.bars.name.map((name, bar) => (!name || !this.isFound || this.isFound[bar] ? 1 : DIMMED));
    const outline = alpha.map((opacity, bar) => {
      if (!this.isItem) return 0;
      if (this.isFound?.[bar]) return 1;
      const width = (this.right[bar] - this.left[bar]) * pixelsPerUnit;
      return width === 0 || width >= NARROWEST_OUTLINE ? 0.4 * opacity : 0;
    });
    const { data } = this.source;
    if (alpha.some((opacity, bar) => opacity !== data.alpha[bar] || outline[bar] !== data.outline[bar])) {
      this.source.data = { ...data, alpha, outline };
    }
  }

  tooltip(bar) {
    const facts = this.details.rows[bar].map((value, column) => [this.details.columns[column], value]);
    return tooltipOf(this.isItem ? this.bars.name[bar] : this.meaning, facts);
  }
}
