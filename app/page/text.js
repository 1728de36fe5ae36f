// Names reach the page only as canvas text or as `textContent`, and so never as markup.
"use strict";

const LABEL_SIZE = 11;
const LABEL_FONT = "helvetica, arial, sans-serif";
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `${LABEL_SIZE}px ${LABEL_FONT}`;

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// A heading above pairs of a name and a value, without those whose value is empty.
function tooltipOf(title, facts) {
  const box = element("div", "", "tooltip");
  box.style.cssText = "display: grid; grid-template-columns: auto auto; gap: 0 1em; max-width: 36em; color: #1c2128";
  const heading = element("b", title);
  heading.style.gridColumn = "span 2";
  box.append(heading);
  for (const [name, value] of facts) if (value) box.append(element("span", name), element("span", value));
  return box;
}

// Bokeh would read an ordinary string between dollars as TeX.
function plainText(text) {
  return new Bokeh.PlainText({ text });
}

// What fits a width: the text, its two ends, the number that it ends in, or nothing.
function fitted(text, width) {
  const whole = ruler.measureText(text).width;
  if (whole <= width) return text;
  const letters = [...text];
  const half = Math.floor(((letters.length * width) / whole - 2) / 2);
  if (half >= 4) return [...letters.slice(0, half), "\u2026", ...letters.slice(-half)].join("");
  const number = text.match(/\s(\S*\d\S*)$/);
  return number && ruler.measureText(`\u2026${number[1]}`).width <= width ? `\u2026${number[1]}` : "";
}
