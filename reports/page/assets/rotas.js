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
  const LABELS = { ...data.labels, idle: "Unused" };
  // Later kinds are drawn over earlier ones: a unit that fails still finishes what it is doing.
  const LAYERS = ["idle", "spare", "unavailable", "shop", "local", "light", "deadhead", "pull"];
  const rotas = data.rotas.map(([name, className, nextWeekAs, works, rows, stays]) => ({
    name, className, nextWeekAs, works,
    rows: rows.map(([kind, train, from, to, start, end]) => ({ kind, train, from, to, start, end })),
    stays: stays.map(([station, start, end]) => ({ station, start, end })),
  })).sort((a, b) => b.works - a.works);
  const trains = data.tasks.map(([name, from, to, start]) => ({ name, from, to, start }));
  const wholeNames = new Set([...rotas, ...trains].map(({ name }) => folded(name)));
  let page = 0;

  function filters() {
    const [className, station, day] = ["rota-class", "rota-station", "rota-day"].map((id) => byId(id).value);
    const wanted = folded(byId("rota-search").value);
    const range = day ? data.midnights.slice(Number(day), Number(day) + 2) : [0, WEEK_END];
    // A whole name finds only itself, so that T1 does not bring up T10 to T19.
    const named = (name) => (wholeNames.has(wanted) ? folded(name) === wanted : folded(name).includes(wanted));
    // What ends at midnight exactly is also of the new day, as in the work orders.
    const during = (start, end) => start < range[1] && end >= range[0];
    const there = (row) => {
      if (!["pull", "deadhead", "light"].includes(row.kind)) return row.to === station && during(row.start, row.end);
      return (row.from === station && during(row.start, row.start)) || (row.to === station && during(row.end, row.end));
    };
    return { wanted, className, station, day, range, named, during, there };
  }

  // The rotas that pass the filters, each with the test of which of its bars stand out.
  function chosenRotas({ wanted, className, station, range, named, during, there }) {
    return rotas.flatMap((rota) => {
      if (className && rota.className !== className) return [];
      const stands = rota.stays.filter((stay) => stay.station === station && during(stay.start, stay.end));
      if (named(rota.name)) {
        const listed = wanted || className || rota.works;
        const standsOut = (row) => !station || row.kind === "unavailable" || there(row);
        return (station ? stands.length || rota.rows.some(there) : listed) ? [{ ...rota, stands, standsOut }] : [];
      }
      const standsOut = (row) => row.train && named(row.train) && (station ? there(row) : row.start < range[1] && row.end > range[0]);
      return rota.rows.some(standsOut) ? [{ ...rota, stands: [], standsOut }] : [];
    });
  }

  const few = (words, most = 3) => words.slice(0, most).join(", ") + (words.length > most ? ` and ${formatted(words.length - most)} more` : "");

  function withoutWork({ name, rows, stays }) {
    const places = stays.map(({ station, start }) => `at ${stationLabels.get(station)}${start ? ` from ${data.times[start]}` : ""}`);
    const state = rows.some((row) => row.kind === "spare") ? "a spare" : "unused";
    const where = places.length ? `It stands ${distinct(places).join(", then ")}.` : rows.some((row) => row.kind === "idle") ? "It has no station." : "";
    const out = rows.filter((row) => row.kind === "unavailable").map(({ start, end }) => (
      `It is not available${start > 0 ? ` from ${data.times[start]}` : ""}${end === null ? ", with no date to return" : ` until ${data.times[end]}`}.`));
    return [`${name} is ${state}: it has no work this week.`, where, ...out].filter(Boolean).join(" ");
  }

  // What the search names that has no bar to show for it.
  function remarks({ wanted, station, range, named }) {
    if (!wanted) return [];
    const idle = rotas.filter((rota) => named(rota.name) && rota.rows.every((row) => ["idle", "spare", "unavailable", "found"].includes(row.kind)));
    const key = (...parts) => JSON.stringify(parts);
    const worked = new Set(rotas.flatMap((rota) => rota.rows.filter((row) => row.train && named(row.train)).map((row) => key(row.train, row.from, row.start))));
    const bare = trains.filter(({ name, from, to, start }) => named(name) && range[0] <= start && start < range[1]
      && (!station || from === station || to === station) && !worked.has(key(name, from, start)));
    return [
      ...(idle.length > 3 ? [`${few(idle.map((rota) => rota.name))} are unused or spare: they have no work this week.`] : idle.map(withoutWork)),
      ...(bare.length ? [`No locomotive is on ${few(bare.map(({ name, from, start }) => `${name} (${from}, ${data.times[start]})`))}.`] : []),
    ];
  }

  function countText(chosen, shown, { wanted, className, station, day, named }) {
    const scope = [className && ` of class ${className}`, station && ` at ${stationLabels.get(station)}`,
      day && (station || wanted) && ` on ${data.days[day]}`].join("");
    const left = !wanted && !className && !station && rotas.length - chosen.length;
    const others = left ? `. To see the ${counted(left, "locomotive")} with no work, search or choose a class or station.` : "";
    if (chosen.length) {
      return `Showing ${formatted(page * PAGE + 1)} to ${formatted(page * PAGE + shown.length)} of ${counted(chosen.length, "locomotive")}${scope}${others}`;
    }
    if (!wanted) return left ? `No locomotive has work${others}` : `There is no locomotive${scope}.`;
    if (![...rotas, ...trains].some(({ name }) => named(name))) return "No locomotive or train of this week has that name.";
    return `The search finds no locomotive${scope}.`;
  }

  function detail(rota, row) {
    const place = row.from === row.to ? row.from && `At ${row.from}` : `${row.from} to ${row.to}`;
    const times = row.end === null ? `From ${data.times[row.start]}, with no date to return` : `${data.times[row.start]} to ${data.times[row.end]}`;
    const lines = [place, times, `Locomotive ${rota.name}, class ${rota.className}`, rota.nextWeekAs && `Next week it takes the rota of ${rota.nextWeekAs}`];
    return [`<b>${plain(`${LABELS[row.kind]} ${row.train}`)}</b>`, ...lines.filter(Boolean).map(plain)].join("<br>");
  }

  const clipped = (span, [from, to]) => ({ start: Math.max(from, span.start), end: Math.min(to, span.end ?? to) });
  const lasts = ({ start, end }) => start < end;
  const barTrace = (own) => ({
    type: "bar", orientation: "h", y: own.map(({ line }) => line), base: own.map(({ start }) => start), x: own.map(({ start, end }) => end - start),
  });

  function bars(shown, range, pixelsPerMinute) {
    const all = shown.flatMap((rota, line) => rota.rows.map((row) => ({ rota, line, row, ...clipped(row, range) }))).filter(lasts);
    const fits = ({ row, start, end }) => (end - start) * pixelsPerMinute > 6.5 * row.train.length + 6;
    const trace = (name, own, marker, color) => ({
      ...barTrace(own), name, width: 0.72, marker,
      text: own.map((bar) => (fits(bar) ? plain(bar.row.train) : "")),
      textposition: "inside", insidetextanchor: "middle", textangle: 0, constraintext: "none", textfont: { size: 10, color },
      hovertext: own.map(({ rota, row }) => detail(rota, row)), hoverinfo: "text",
      // For a page that lets the reader pick a bar.
      customdata: own.map(({ row }) => row),
    });
    // What was not looked for is only an outline, since any pale fill could pass for another activity.
    const outline = { color: "#fff", line: { color: "#8794a1", width: 1 } };
    return [
      { ...trace("Outside the filter", all.filter(({ rota, row }) => !rota.standsOut(row)), outline, COLOURS.quiet), legendrank: 20 },
      ...LAYERS.map((kind, layer) => ({
        ...trace(LABELS[kind], all.filter(({ rota, row }) => row.kind === kind && rota.standsOut(row)),
          { ...ACTIVITY_STYLES[kind], line: { color: "#fff", width: 0.5 } }, kind === "pull" ? "#fff" : "#06121e"),
        legendrank: 10 - layer,
      })),
    ];
  }

  // A line under the times at which a unit stands at the chosen station.
  function standing(shown, range, station) {
    const own = shown.flatMap((rota, line) => rota.stands.map((stay) => ({ rota, stay, line: line + 0.36, ...clipped(stay, range) }))).filter(lasts);
    return {
      ...barTrace(own), name: `Standing at ${shortened(station, 20)}`, width: 0.12, marker: { color: COLOURS.ink }, legendrank: 15, hoverinfo: "text",
      hovertext: own.map(({ rota, stay }) => `${plain(`${rota.name} stands at ${station}`)}<br>${data.times[stay.start]} to ${data.times[stay.end]}`),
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

  // Where a unit waits in service, written in each gap that has room for it.
  function waits(shown, range, pixelsPerMinute) {
    const around = (spans, out) => spans.flatMap((span) => [
      { ...span, end: Math.min(span.end, out.start) }, { ...span, start: Math.max(span.start, out.end ?? span.end) }].filter(lasts));
    const gaps = shown.flatMap((rota, line) => rota.rows.filter((row) => row.kind === "unavailable").reduce(around, rota.stays)
      .map((stay) => ({ line, station: stay.station, ...clipped(stay, range) })))
      .filter(({ station, start, end }) => (end - start) * pixelsPerMinute > 6.5 * station.length + 4);
    return {
      mode: "text", x: gaps.map(({ start, end }) => (start + end) / 2), y: gaps.map(({ line }) => line),
      text: gaps.map(({ station }) => plain(station)), textfont: { size: 9.5, color: COLOURS.quiet }, hoverinfo: "skip", showlegend: false,
    };
  }

  const draw = chart("gantt", (width) => {
    const chosenBy = filters();
    const { day, range, station } = chosenBy;
    const chosen = chosenRotas(chosenBy);
    const shown = chosen.slice(page * PAGE, (page + 1) * PAGE);
    byId("rota-count").textContent = countText(chosen, shown, chosenBy);
    byId("rota-note").textContent = remarks(chosenBy).join(" ");
    byId("rota-note").hidden = !byId("rota-note").textContent;
    byId("rota-previous").disabled = page === 0;
    byId("rota-next").disabled = (page + 1) * PAGE >= chosen.length;
    const hours = { range, tickvals: data.hours.map(([minute]) => minute), ticktext: data.hours.map(([, label]) => label) };
    const edges = data.edges.filter(([minute]) => range[0] <= minute && minute < range[1]);
    const slots = Math.max(shown.length, 4);
    const scale = (width - 130) / (range[1] - range[0]);
    const traces = [...bars(shown, range, scale), standing(shown, range, station), waits(shown, range, scale), finds(shown, range)];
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
  // With no station or search, a day only enlarges the same locomotives, so the reader keeps the page.
  byId("rota-day").oninput = () => {
    if (filters().station || filters().wanted) page = 0;
    draw();
  };
  byId("rota-previous").onclick = () => { page -= 1; draw(); };
  byId("rota-next").onclick = () => { page += 1; draw(); };
}
