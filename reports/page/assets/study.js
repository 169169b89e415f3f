// The charts of a what-if study.

// Stacked bars, a row for each variant, with each row's total at its end.
function variantChart(id, series) {
  const totals = data.rows.map((row) => series.reduce((sum, [, , value]) => sum + value(row), 0));
  chart(id, () => [
    series.map(([name, marker, value]) => ({
      type: "bar", orientation: "h", name, marker, x: data.rows.map(value), y: data.rows.map((_, line) => line), hoverinfo: "text",
      hovertext: data.rows.map((row) => `<b>${plain(row.variant)}</b><br>${name}: ${formatted(value(row))}`),
    })),
    {
      height: 34 * data.rows.length + 80, barmode: "stack", bargap: 0.3,
      xaxis: { range: [0, 1.3 * Math.max(4, ...totals)] },
      yaxis: rowAxis(data.rows.map((row) => shortened(row.variant, 26))),
      annotations: totals.map((x, y) => ({ x, y, text: formatted(x), xanchor: "left", showarrow: false, font: { color: COLOURS.ink } })),
    },
  ]);
}

variantChart("study-cost", [
  ["What the railway pays", { color: COLOURS.blue }, (row) => row.money],
  ["Penalties", { color: COLOURS.warn, pattern: hatched("/") }, (row) => row.penalties],
  // Yard costs at different prices would not be comparable.
  ...(data.repriced || !data.rows.some((row) => row.yard_cost) ? [] : [["Yard cost", { color: COLOURS.quiet }, (row) => row.yard_cost]]),
]);
if (document.getElementById("study-yard")) {
  variantChart("study-yard", [
    ["Couplings", { color: COLOURS.blue }, (row) => row.couplings],
    ["Odd units", { color: COLOURS.quiet, pattern: hatched("/") }, (row) => row.odd_units],
  ]);
}
variantChart("study-coverage", [
  ["Uncovered", { color: COLOURS.bad }, (row) => row.uncovered],
  ["Short", { color: COLOURS.warn, pattern: hatched("/") }, (row) => row.short],
]);
