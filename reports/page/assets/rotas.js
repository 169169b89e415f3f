// The Gantt chart of the rotas, a page of locomotives at a time.

const WEEK_END = data.midnights.at(-1);
const ACTIVITY_STYLES = {
  pull: { color: COLOURS.blue },
  deadhead: { color: "#8fc0e8", pattern: hatched("/") },
  light: { color: "#d9730d", pattern: hatched("x") },
  local: { color: "#6cc9b8", pattern: hatched(".") },
  shop: { color: "#8257b5", pattern: hatched("-") },
  spare: { color: "#c9d1da", pattern: hatched("|") },
  unavailable: { color: "#59636e", pattern: hatched("\\") },
  idle: { color: "#e6e9ed" },
};

// Days are named at noon and divided at midnight.
function weekAxis(width) {
  return {
    range: [0, WEEK_END],
    tickvals: data.days.map((_, day) => (data.midnights[day] + data.midnights[day + 1]) / 2),
    ticktext: data.days.map((day) => (width < 560 ? day.slice(0, 3) : day)),
    tickangle: 0,
    showgrid: false,
    minor: { tickvals: data.midnights, showgrid: true, gridcolor: COLOURS.line },
  };
}

if (byId("gantt")) {
  const PAGE = 25;
  const rotas = data.rotas.map(([name, className, nextWeekAs, rows]) => ({
    name, className, nextWeekAs, rows: rows.map(([kind, train, from, to, start, end]) => ({ kind, train, from, to, start, end })),
  }));
  let page = 0;

  // The rotas that pass the filters, each with the test of which of its bars stand out.
  function chosenRotas() {
    const wanted = byId("rota-search").value.trim().toLowerCase();
    const [className, station] = [byId("rota-class").value, byId("rota-station").value];
    // A whole name finds only itself, so that T1 does not bring up T10 to T19.
    const exact = rotas.some((rota) => [rota.name, ...rota.rows.map((row) => row.train)].some((name) => name.toLowerCase() === wanted));
    const named = (name) => !wanted || (exact ? name.toLowerCase() === wanted : name.toLowerCase().includes(wanted));
    return rotas
      .map((rota) => ({
        ...rota,
        standsOut: (row) => (named(rota.name) || named(row.train)) && (!station || row.from === station || row.to === station),
      }))
      .filter((rota) => (!className || rota.className === className) && rota.rows.some(rota.standsOut));
  }

  function detail(rota, row) {
    const place = row.from === row.to ? row.from && `At ${row.from}` : `${row.from} to ${row.to}`;
    const times = row.end === null ? `From ${data.times[row.start]}, with no date to return` : `${data.times[row.start]} to ${data.times[row.end]}`;
    const lines = [place, times, `Locomotive ${rota.name}, class ${rota.className}`, rota.nextWeekAs && `Next week it takes the rota of ${rota.nextWeekAs}`];
    return [`<b>${plain(`${data.labels[row.kind]} ${row.train}`)}</b>`, ...lines.filter(Boolean).map(plain)].join("<br>");
  }

  function bars(kind, shown, [from, to], pixelsPerMinute) {
    const own = shown.flatMap((rota, line) => rota.rows.filter((row) => row.kind === kind)
      .map((row) => ({ rota, line, row, start: Math.max(from, row.start), end: Math.min(to, row.end ?? to) })))
      .filter(({ start, end }) => start < end);
    const fits = ({ row, start, end }) => (end - start) * pixelsPerMinute > 6.5 * row.train.length + 6;
    return {
      type: "bar", orientation: "h", name: data.labels[kind], width: 0.72,
      y: own.map(({ line }) => line),
      base: own.map(({ start }) => start),
      x: own.map(({ start, end }) => end - start),
      text: own.map((bar) => (fits(bar) ? plain(bar.row.train) : "")),
      textposition: "inside", insidetextanchor: "middle", textangle: 0, constraintext: "none",
      textfont: { size: 10, color: own.map(({ rota, row }) => (kind === "pull" && rota.standsOut(row) ? "#fff" : "#06121e")) },
      hovertext: own.map(({ rota, row }) => detail(rota, row)), hoverinfo: "text",
      marker: {
        ...ACTIVITY_STYLES[kind], line: { color: "#fff", width: 0.5 },
        opacity: own.map(({ rota, row }) => (rota.standsOut(row) ? 1 : 0.25)),
      },
    };
  }

  function finds(shown, [from, to]) {
    const own = shown.flatMap((rota, line) => rota.rows.filter((row) => row.kind === "found" && from <= row.start && row.start < to)
      .map((row) => ({ rota, line, row })));
    const words = ({ rota, row }) => [`${rota.name} is found at ${row.to}`, data.times[row.start], row.from !== row.to && `It was expected at ${row.from}`];
    return {
      mode: "markers", name: data.labels.found, x: own.map(({ row }) => row.start), y: own.map(({ line }) => line), cliponaxis: false,
      marker: { symbol: "diamond", size: 10, color: COLOURS.ink, line: { color: "#fff", width: 1 } },
      hovertext: own.map((find) => words(find).filter(Boolean).map(plain).join("<br>")), hoverinfo: "text",
    };
  }

  // Where a unit waits, written in each gap that has room for it.
  function waits(shown, [from, to], pixelsPerMinute) {
    const gaps = shown.flatMap((rota, line) => {
      const rows = rota.rows.filter((row) => row.from);
      return [{ to: rows[0]?.from, end: from }, ...rows].map((row, next) => (
        { line, station: row.to, start: Math.max(from, row.end), end: Math.min(to, rows[next]?.start ?? to) }));
    }).filter(({ station, start, end }) => station && (end - start) * pixelsPerMinute > 6.5 * station.length + 4);
    return {
      mode: "text", x: gaps.map(({ start, end }) => (start + end) / 2), y: gaps.map(({ line }) => line),
      text: gaps.map(({ station }) => plain(station)), textfont: { size: 9.5, color: "#6b7a89" }, hoverinfo: "skip", showlegend: false,
    };
  }

  const draw = chart("gantt", (width) => {
    const chosen = chosenRotas();
    const shown = chosen.slice(page * PAGE, (page + 1) * PAGE);
    byId("rota-count").textContent = chosen.length
      ? `Showing ${formatted(page * PAGE + 1)} to ${formatted(page * PAGE + shown.length)} of ${counted(chosen.length, "locomotive")}`
      : "No locomotive matches.";
    byId("rota-previous").disabled = page === 0;
    byId("rota-next").disabled = (page + 1) * PAGE >= chosen.length;
    const day = byId("rota-day").value;
    const range = day ? data.midnights.slice(Number(day), Number(day) + 2) : [0, WEEK_END];
    const hours = { range, tickvals: data.hours.map(([minute]) => minute), ticktext: data.hours.map(([, label]) => label) };
    const edges = data.edges.filter(([minute]) => range[0] <= minute && minute < range[1]);
    const slots = Math.max(shown.length, 4);
    const scale = (width - 130) / (range[1] - range[0]);
    const traces = [...Object.keys(ACTIVITY_STYLES).map((kind) => bars(kind, shown, range, scale)), waits(shown, range, scale), finds(shown, range)];
    return [traces.filter((trace) => trace.x.length), {
      height: 24 * slots + 96,
      margin: { l: 8, r: 8, t: 62, b: 34 },
      barmode: "overlay",
      showlegend: true,
      legend: { orientation: "h", x: 0, y: 1, yref: "container", yanchor: "top", itemclick: false, itemdoubleclick: false },
      xaxis: { ...(day ? hours : weekAxis(width)), side: "top", automargin: false },
      yaxis: rowAxis(shown.map((rota) => `<b>${shortened(rota.name, 18)}</b>  ${shortened(rota.className, 10)}`), slots),
      shapes: edges.map(([x]) => ({ type: "line", opacity: 0.75, x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: { color: COLOURS.ink, width: 1, dash: "dash" } })),
      annotations: edges.map(([x, text], number) => {
        const crowded = number > 0 && Math.abs(x - edges[number - 1][0]) * scale < 70;
        return { x, text, yref: "paper", y: 0, yshift: crowded ? -14 : 0, xanchor: "left", yanchor: "top", showarrow: false };
      }),
    }];
  });

  addOptions(byId("rota-class"), distinct(rotas.map((rota) => rota.className)).map((name) => [name]));
  addOptions(byId("rota-station"), stationLabels);
  addOptions(byId("rota-day"), data.days.entries());
  for (const id of ["rota-search", "rota-class", "rota-station"]) byId(id).oninput = () => { page = 0; draw(); };
  byId("rota-day").oninput = draw;
  byId("rota-previous").onclick = () => { page -= 1; draw(); };
  byId("rota-next").onclick = () => { page += 1; draw(); };
}
