// The heat map of coverage, and the legs behind the chosen cell.

if (byId("heat")) {
  const LEVELS = { uncovered: "bad", short: "warn", covered: "good" };
  const RANKS = { uncovered: 0, short: 1, covered: 2 };
  const FIRST_ROWS = 12;
  const tasks = data.tasks.map(([name, station, to, start, day, priority, status, note]) => (
    { name, station, to, start, day, priority, status, note }));
  const tally = (legs, status) => legs.filter((leg) => leg.status === status).length;

  function showLegs(title, legs, limit = 50) {
    const panel = byId("heat-legs");
    const worstFirst = [...legs].sort((a, b) => RANKS[a.status] - RANKS[b.status] || a.start - b.start);
    panel.querySelector("h3").textContent = `${title}: ${counted(legs.length, "departure")}`;
    panel.querySelector("ul").replaceChildren(...worstFirst.slice(0, limit).map((leg) => {
      const [section, search] = leg.status === "covered" ? ["#rotas", "#rota-search"] : ["#exceptions", "#exception-list input"];
      function find() {
        const input = document.querySelector(search);
        if (!input) return;
        input.parentElement.querySelectorAll("select").forEach((select) => { select.value = ""; });
        input.value = leg.name;
        input.dispatchEvent(new Event("input", { bubbles: true }));
      }
      const route = leg.to === null ? `at ${leg.station}` : `${leg.station} to ${leg.to}`;
      return element("li", {},
        element("span", {}, element("a", { href: section, onclick: find }, leg.name), ` ${route}, ${data.times[leg.start]}`),
        element("span", { className: `mark ${LEVELS[leg.status]}` }, leg.status),
        element("span", {}, leg.note));
    }));
    showMore(panel.querySelector(".more"), Math.min(limit, legs.length), legs.length, "", (more) => showLegs(title, legs, more));
  }

  function heatCell(title, legs) {
    if (!legs.length) return element("td", {});
    const [uncovered, short] = [tally(legs, "uncovered"), tally(legs, "short")];
    const text = [uncovered && `✕${uncovered}`, short && `▲${short}`].filter(Boolean).join(" ") || `✓\u2009${legs.length}`;
    const detail = `${title}: ${legs.length - uncovered - short} covered, ${short} short, ${uncovered} uncovered`;
    const button = element("button", { className: uncovered ? "bad" : short ? "warn" : "good", title: detail, ariaLabel: detail }, text);
    button.style.setProperty("--heat", Math.min(1, 3 * (uncovered || short) / legs.length));
    button.onclick = () => {
      for (const other of byId("heat").querySelectorAll("button")) other.ariaPressed = other === button;
      showLegs(title, legs);
    };
    return element("td", {}, button);
  }

  function heatRow(label, legs) {
    return element("tr", {}, element("th", { scope: "row", title: label }, label),
      ...data.days.map((day, number) => heatCell(`${label}, ${day}`, legs.filter((leg) => leg.day === number))),
      heatCell(`${label}, whole week`, legs));
  }

  function showHeat(limit) {
    const [by, priority] = [byId("heat-rows").value, byId("heat-priority").value];
    const legs = tasks.filter((leg) => !priority || leg.priority === Number(priority));
    const groups = new Map(distinct(legs.map((leg) => leg[by])).map((key) => [key, []]));
    for (const leg of legs) groups.get(leg[by]).push(leg);
    const rows = [...groups].map(([key, own]) => ({ key, own, uncovered: tally(own, "uncovered"), short: tally(own, "short") }))
      .sort((a, b) => b.uncovered - a.uncovered || b.short - a.short || b.own.length - a.own.length);
    const total = Object.assign(heatRow("All", legs), { className: "total" });
    const headings = [by === "station" ? "Station" : "Priority", ...data.days.map((day) => day.replace(/ \w+$/, "")), "Week"];
    byId("heat").replaceChildren(
      element("thead", {}, element("tr", {}, ...headings.map((heading) => element("th", { scope: "col" }, heading)))),
      element("tbody", {}, total, ...rows.slice(0, limit).map(({ key, own }) => (
        heatRow(by === "station" ? stationLabels.get(key) : `Priority ${key}`, own)))));
    showMore(byId("heat-more"), Math.min(limit, rows.length), rows.length, by === "station" ? " stations" : "", showHeat);
    total.querySelector("td:last-child button").click();
  }

  addOptions(byId("heat-priority"), distinct(tasks.map((leg) => leg.priority)).sort((a, b) => b - a).map((value) => [value]));
  for (const id of ["heat-rows", "heat-priority"]) byId(id).oninput = () => showHeat(FIRST_ROWS);
  showHeat(FIRST_ROWS);
}
