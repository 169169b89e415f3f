// The charts of station stock, fleet use, the network and the search.

{
  const stock = new Map(Object.entries(data.stock));
  const draw = chart("stock", (width) => {
    const className = byId("stock-class").value;
    const levels = new Map([[0, 0]]);
    let units = 0;
    for (const [minute, name, change] of stock.get(byId("stock-station").value) ?? []) {
      if (!className || name === className) levels.set(minute, units += change);
    }
    const counts = [...levels.values()];
    const most = Math.max(...counts);
    byId("stock-range").textContent = `Starts the week with ${counts[0]} and ends it with ${units}. Fewest ${Math.min(...counts)}, most ${most}.`;
    return [[{
      x: [...levels.keys(), WEEK_END], y: [...counts, units], mode: "lines", fill: "tozeroy", fillcolor: "#1d5b9b22",
      line: { shape: "hv", color: COLOURS.blue, width: 1.5 }, hoverinfo: "text",
      hovertext: [...levels].map(([minute, level]) => `${counted(level, "unit")} from ${data.times[minute] ?? "the week’s start"}`),
    }], {
      height: 270, hoverdistance: 100, xaxis: weekAxis(width),
      yaxis: { range: [0, most * 1.05 + 0.5], dtick: most < 8 ? 1 : undefined, title: { text: "Units" } },
    }];
  });
  const activity = (code) => stock.get(code)?.length ?? 0;
  addOptions(byId("stock-station"), stationLabels);
  addOptions(byId("stock-class"), data.fleet.map(([name]) => [name]));
  byId("stock-station").value = [...stationLabels.keys()].sort((a, b) => activity(b) - activity(a))[0];
  byId("stock-station").oninput = byId("stock-class").oninput = draw;
}

if (byId("fleet-chart")) {
  const whole = (minutes) => Object.values(minutes).reduce((sum, each) => sum + each);
  chart("fleet-chart", (width) => [
    Object.keys(data.fleet[0][1]).filter((use) => data.fleet.some(([, minutes]) => minutes[use])).map((use) => {
      const shares = data.fleet.map(([, minutes]) => 100 * minutes[use] / whole(minutes));
      return {
        type: "bar", orientation: "h", name: data.labels[use], marker: ACTIVITY_STYLES[use],
        x: shares, y: shares.map((_, row) => row),
        text: shares.map((share) => (share * width > 4000 && ["pull", "idle"].includes(use) ? `${Math.round(share)}%` : "")),
        textposition: "inside", insidetextanchor: "middle", textfont: { size: 11 }, hoverinfo: "text",
        hovertext: data.fleet.map(([name, minutes], row) => (
          `<b>${plain(name)}</b><br>${data.labels[use]}: ${formatted(minutes[use] / 60)} h, ${shares[row].toFixed(1)}%`)),
      };
    }),
    {
      height: 26 * data.fleet.length + (width < 560 ? 130 : 70), barmode: "stack", bargap: 0.25, showlegend: true,
      xaxis: { range: [0, 100], ticksuffix: "%" }, yaxis: rowAxis(data.fleet.map(([name]) => shortened(name, 16))),
    },
  ]);
}

if (byId("map")) {
  const stations = data.map.stations.map(([code, lon, lat, covered, short, uncovered]) => (
    { code, lon, lat, covered, short, uncovered, legs: covered + short + uncovered }));
  const place = new Map(stations.map((station) => [station.code, station]));
  const busiest = Math.max(1, ...stations.map((station) => station.legs));
  const heaviest = data.map.flows.reduce((most, flow) => Math.max(most, flow[3]), 1);
  const latitude = stations.reduce((sum, station) => sum + station.lat, 0) / stations.length;
  // A degree of longitude narrows towards the poles.
  const narrowing = Math.max(0.1, Math.cos(latitude * Math.PI / 180));

  // The stations whose names fit without overlapping, the worst and busiest first.
  function named(width, height) {
    const span = (axis) => Math.max(...stations.map((s) => s[axis])) - Math.min(...stations.map((s) => s[axis]));
    const pixels = 0.8 * Math.min(width / (span("lon") * narrowing), height / span("lat"));
    const chosen = [];
    for (const station of [...stations].sort((a, b) => b.uncovered - a.uncovered || b.legs - a.legs)) {
      const clear = (other) => Math.abs(other.lat - station.lat) * pixels > 16
        || Math.abs(other.lon - station.lon) * narrowing * pixels > 3.5 * Math.min(40, other.code.length + station.code.length);
      if (chosen.every(clear)) chosen.push(station);
    }
    return chosen;
  }

  // A trace has one line width, so flows are drawn in bands.
  const lines = [1, 2, 3, 4, 5, 6].map((band) => {
    const flows = data.map.flows.filter((flow) => Math.max(1, Math.ceil(6 * flow[3] / heaviest)) === band);
    const along = (axis) => flows.flatMap(([from, to]) => [place.get(from)[axis], place.get(to)[axis], null]);
    return { x: along("lon"), y: along("lat"), mode: "lines", line: { width: 1.6 * band - 0.7, color: "#1d5b9b55" }, hoverinfo: "skip", showlegend: false };
  });
  const middle = (axis) => data.map.flows.map(([from, to]) => (place.get(from)[axis] + place.get(to)[axis]) / 2);
  const flowDetails = {
    x: middle("lon"), y: middle("lat"), mode: "markers", marker: { opacity: 0 }, showlegend: false, hoverinfo: "text",
    hovertext: data.map.flows.map(([from, to, legs, units]) => (
      `<b>Between ${plain(from)} and ${plain(to)}</b><br>${counted(legs, "leg")}, ${counted(units, "locomotive trip")}`)),
  };
  const markers = (labelled) => [
    ["All covered", "circle", COLOURS.good, (station) => !station.short && !station.uncovered],
    ["Some short", "triangle-up", COLOURS.warn, (station) => station.short && !station.uncovered],
    ["Some uncovered", "x", COLOURS.bad, (station) => station.uncovered],
  ].map(([name, symbol, color, belongs]) => {
    const own = stations.filter(belongs);
    return {
      name, x: own.map((station) => station.lon), y: own.map((station) => station.lat), mode: "markers+text", cliponaxis: false,
      text: own.map((station) => (labelled.includes(station) ? shortened(station.code, 20) : "")),
      textposition: "top center", textfont: { color: COLOURS.ink, size: 11 }, hoverinfo: "text",
      hovertext: own.map((s) => `<b>${plain(stationLabels.get(s.code))}</b><br>${s.covered} covered, ${s.short} short, ${s.uncovered} uncovered`),
      marker: { symbol, color, opacity: 1, size: own.map((station) => 8 + 14 * Math.sqrt(station.legs / busiest)), line: { color: "#fff", width: 1 } },
    };
  });
  chart("map", (width) => {
    const height = Math.min(580, width);
    // On a touch screen a drag must scroll the page.
    const axis = { visible: false, fixedrange: !matchMedia("(pointer: fine)").matches };
    return [[...lines, flowDetails, ...markers(named(width, height))], {
      height, showlegend: true, dragmode: !axis.fixedrange && "zoom",
      xaxis: axis, yaxis: { ...axis, scaleanchor: "x", scaleratio: 1 / narrowing },
    }];
  });
}

if (byId("progress")) {
  addOptions(byId("progress-of"), data.progress.map(([name], number) => [number, name]));
  byId("progress-of").oninput = chart("progress", () => {
    const [of, points] = data.progress[byId("progress-of").value];
    const series = (name, column, color, dash) => ({
      name, x: points.map((point) => point[0]), y: points.map((point) => point[column]), connectgaps: true,
      mode: points.length < 30 ? "lines+markers" : "lines", line: { shape: "hv", color, dash, width: 2 },
      hovertemplate: `${name} %{y:,.0f} after %{x} s<extra></extra>`,
    });
    const hasYardCost = data.runningCost !== null;
    const traces = [series("Cost", 1, COLOURS.blue, "solid"), series(`Lower bound${hasYardCost ? " on running cost" : ""}`, 2, COLOURS.quiet, "dot")];
    if (hasYardCost && of === "Whole week") {
      // Without this line, yard cost would look like ground that the search failed to gain.
      traces.push({
        name: "Running cost of the final plan", x: [points[0][0], points.at(-1)[0]], y: [data.runningCost, data.runningCost],
        mode: "lines", line: { color: COLOURS.good, dash: "dash", width: 2 }, hovertemplate: "Running cost %{y:,.0f}<extra></extra>",
      });
    }
    return [traces,
      { height: 280, showlegend: true, xaxis: { title: { text: "Seconds" } }, yaxis: { tickformat: ",.0f" } }];
  });
}
