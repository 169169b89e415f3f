"use strict";
// What every page shares: its data, small helpers, and the drawing of charts.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
// Whole numbers, in which a little never looks like nothing.
const formatted = (number) => (number > 0 && number < 0.5 ? "under 1" : (Math.round(number) || 0).toLocaleString("en-US"));
const counted = (number, noun) => `${formatted(number)} ${noun}${number === 1 ? "" : "s"}`;
const distinct = (values) => [...new Set(values)];
const COLOURS = {
  ink: "#16283a", quiet: "#566575", line: "#dfe3e8", blue: "#1d5b9b", good: "#3d9467", warn: "#e3a021", bad: "#c8362d",
};

// Children become text nodes, so that a name is never read as markup.
function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function addOptions(select, options) {
  for (const [value, label] of options) select.append(new Option(label ?? value, value));
}

// Plotly reads tags and entities in its labels, so each name goes through this first.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const shortened = (text, most) => plain(text.length > most ? `${text.slice(0, most - 1)}…` : text);
const hatched = (shape) => ({ shape, fillmode: "overlay", fgcolor: "#fff", fgopacity: 0.55, size: 6, solidity: 0.3 });

// Rows are numbered and then labelled, because Plotly would take some names for numbers or dates.
function rowAxis(labels, slots = labels.length) {
  return { tickvals: labels.map((_, row) => row), ticktext: labels, range: [slots - 0.4, -0.6], showgrid: false };
}

const PRINT_WIDTH = 690;
const charts = [];
let printing = false;

// Registers a chart whose `describe` gives [traces, layout], and returns the function that redraws it.
function chart(id, describe) {
  const node = byId(id);
  function draw() {
    if (!window.Plotly) return undefined;
    const width = printing ? PRINT_WIDTH : node.clientWidth;
    const [traces, layout] = describe(width);
    const axis = { automargin: true, fixedrange: true, zeroline: false, gridcolor: COLOURS.line };
    return Plotly.react(node, traces, {
      width,
      font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: COLOURS.quiet },
      margin: { l: 8, r: 8, t: 8, b: 8 },
      hovermode: "closest",
      dragmode: false,
      hoverlabel: { bgcolor: COLOURS.ink, bordercolor: COLOURS.ink, font: { color: "#fff", size: 13 }, align: "left" },
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal", itemclick: false, itemdoubleclick: false },
      ...layout,
      xaxis: { ...axis, ...layout.xaxis },
      yaxis: { ...axis, ticklabelstandoff: 6, ...layout.yaxis },
    }, { displayModeBar: false });
  }
  charts.push(draw);
  return draw;
}

async function startCharts() {
  const drawAll = () => charts.forEach((draw) => draw());
  let width = innerWidth;
  addEventListener("resize", () => {
    if (width !== innerWidth) drawAll();
    width = innerWidth;
  });
  const redrawFor = (paper) => {
    if (printing === paper) return;
    printing = paper;
    drawAll();
  };
  // Work orders that are printed alone need no charts.
  addEventListener("beforeprint", () => redrawFor(!byId("orders-alone")));
  addEventListener("afterprint", () => redrawFor(false));
  for (const draw of charts) {
    // A pause before each lets the browser paint and answer the reader.
    await new Promise((resume) => setTimeout(resume));
    await draw();
  }
  document.body.dataset.readyAfter = Math.round(performance.now());
}
