// The work order of one yard and day, drawn when it is asked for, and the printing of it alone.

if (byId("order")) {
  const { events, levels, units, texts } = data.orders;
  const yards = data.orders.yards.map(([label, zone, days]) => (
    { label, zone, days: days.map(([day, title, notes, entries]) => ({ day, title, notes: texts[notes], entries })) }));
  const span = (className, ...children) => element("span", { className }, ...children);

  function unpacked([event, changed, ...numbers]) {
    const [kind, label, stock, out] = events[event];
    const [time, train, route, alert, note] = numbers.slice(0, 5).map((number) => texts[number]);
    // Units next to each other that come from one place, or go to one, make a block.
    const blocks = [];
    for (let at = 5; at < numbers.length; at += 3) {
      const [[name, className], role, link] = [units[numbers[at]], texts[numbers[at + 1]], texts[numbers[at + 2]]];
      if (blocks.at(-1)?.link !== link) blocks.push({ link, units: [] });
      blocks.at(-1).units.push({ name, className, role });
    }
    return { kind, label, stock, out, changed, time, train, route, alert, note, blocks };
  }

  function stockList(own) {
    const ofClass = (className) => own.filter((unit) => unit.className === className).map((unit) => unit.name).join(", ");
    return distinct(own.map((unit) => unit.className)).flatMap((className) => [ofClass(className), span("quiet", ` (${className})`), "; "]).slice(0, -1);
  }

  const unitLine = ({ name, className, role }) => (
    element("div", { className: `unit ${role}` }, element("b", {}, name), span("quiet", className), span("role", role)));

  function entryRow(entry) {
    const level = levels[entry.alert] ?? "plain";
    const move = element("td", {}, span("move", entry.label), " ", element("b", {}, entry.train), ` ${entry.route} `);
    if (entry.alert) move.append(span(`mark ${level}`, entry.alert), " ");
    else if (entry.changed) move.append(span("mark plain", "changed"));
    if (entry.note) move.append(span("remark", entry.note));
    const blocks = entry.blocks.map((block) => element("div", { className: "block" },
      element("div", {}, ...(entry.stock ? stockList(block.units) : block.units.map(unitLine))), element("div", {}, block.link)));
    const cancelled = entry.alert === "cancelled";
    if (entry.alert && !cancelled && !blocks.length) blocks.push("No units in this plan");
    const classes = [entry.kind, entry.stock && "stock", entry.out && "out", entry.out && level === "bad" && "uncovered", cancelled && "cancelled"];
    return element("tr", { className: classes.filter(Boolean).join(" ") },
      element("th", { scope: "row" }, entry.time), move, element("td", {}, ...blocks), element("td", { className: "tick" }));
  }

  function sheet(yard, { title, notes, entries }) {
    const all = entries.map(unpacked);
    const uncovered = all.filter((entry) => entry.out && entry.alert === "uncovered");
    const quiet = all.every((entry) => entry.stock || entry.kind === "replan") ? " Nothing comes in or goes out." : "";
    // The title is in the table's head, so that it is printed again on each further page.
    const heading = element("td", { colSpan: 4 }, element("h3", {}, title),
      element("p", { className: "quiet" }, data.stamp), element("p", { className: "quiet" }, `Times in ${yard.zone}. ${notes}${quiet}`));
    if (uncovered.length) {
      // A browser repeats a table's head only while it is short.
      const named = uncovered.slice(0, 8).map((entry) => `${entry.train} at ${entry.time}`).join(", ");
      heading.append(element("p", { className: "sign bad" }, `Uncovered: ${named}${uncovered.length > 8 ? ` and ${uncovered.length - 8} more` : ""}`));
    }
    const column = (...children) => element("th", { scope: "col" }, ...children);
    const columns = element("tr", {}, column("Time"), column("Move"),
      column(element("div", { className: "block" }, span("", "Units, from the front"), span("", "Comes from, or goes to"))), column("Done"));
    return element("table", { className: "order" },
      element("colgroup", {}, ...[1, 2, 3, 4].map(() => element("col", {}))),
      element("thead", {}, element("tr", {}, heading), columns), element("tbody", {}, ...all.map(entryRow)));
  }

  const chosenYard = () => yards[byId("order-yard").value];
  const chosenDay = () => chosenYard().days[byId("order-day").value];

  function showOrder() {
    byId("order").replaceChildren(sheet(chosenYard(), chosenDay()));
    byId("order").scrollTop = 0;
  }

  function showYard(day) {
    const days = chosenYard().days.map((order) => order.day);
    byId("order-day").replaceChildren();
    addOptions(byId("order-day"), days.entries());
    byId("order-day").value = Math.max(0, days.indexOf(day));
    showOrder();
  }

  function printOrders(days) {
    byId("orders-alone")?.remove();
    document.body.append(element("div", { id: "orders-alone" }, ...days.map((day) => sheet(chosenYard(), day))));
    print();
  }

  const moves = (yard) => yard.days.reduce((sum, day) => sum + day.entries.length, 0);
  addOptions(byId("order-yard"), yards.map((yard, number) => [number, yard.label]));
  byId("order-yard").value = yards.indexOf(yards.reduce((busiest, yard) => (moves(yard) > moves(busiest) ? yard : busiest)));
  byId("order-yard").oninput = () => showYard(byId("order-day").selectedOptions[0].text);
  byId("order-day").oninput = showOrder;
  byId("order-print-day").onclick = () => printOrders([chosenDay()]);
  byId("order-print-yard").onclick = () => printOrders(chosenYard().days);
  addEventListener("afterprint", () => byId("orders-alone")?.remove());
  // The day of a replan is the yard's own, which need not be the week's.
  const replanned = chosenYard().days.find((day) => day.entries.some(([event]) => events[event][0] === "replan"));
  showYard(replanned?.day ?? data.days[0]);
}
