"use strict";
// The form for events. It knows their fields from the desk, and leaves all checking to it.

const overruling = Boolean(byId("leg-list"));
const kinds = new Map(data.form.kinds.filter(([, { lock }]) => lock || !overruling));
const legsOf = new Map(data.form.legs.map(([name, legs]) => [
  name, legs.map(([departure, origin, route, when, units, local]) => ({ departure, origin, route, when, units, local }))]));
const eventBoxes = () => [...byId("events").children];
let fieldCount = 0;

const hasField = (kind, holds) => kinds.get(kind).fields.some((field) => field.holds === holds);
const rowsWith = (holds) => eventBoxes().map(valuesOf).filter((row) => hasField(row.event, holds));

// A name that another event of this form brings in can be used too.
function brought(holds, column, about) {
  return rowsWith(holds).filter((row) => row[column]).map((row) => [row[column], about]);
}

function offersFor(holds) {
  const tasks = (jobsToo) => [...legsOf].filter(([, legs]) => jobsToo || legs.some((leg) => !leg.local)).map(([name, legs]) => (
    [name, distinct(legs.map((leg) => leg.route)).slice(0, 3).join(", ")]));
  return {
    train: () => [...tasks(false), ...brought("new train", "train", "the extra train")],
    task: () => [...tasks(true), ...brought("new train", "train", "the extra train")],
    unit: () => [...data.form.unit, ...brought("new unit", "locomotive", "hired here")],
    station: () => data.form.station,
    class: () => data.form.class,
  }[holds];
}

function labelled(label, control, className = "") {
  control.id = `field-${++fieldCount}`;
  return element("div", { className: `field ${className}` }, element("label", { htmlFor: control.id }, label), control);
}

function valuesOf(box) {
  const row = {};
  for (const control of box.querySelectorAll("input[name], select[name]")) {
    Object.assign(row, control.dataset.leg ? JSON.parse(control.value || "{}") : { [control.name]: control.value });
  }
  return row;
}

// The legs of the train that is typed, with that of `wanted` chosen.
function fillLegs(select, train, field, wanted) {
  const name = legsOf.has(train) ? train : [...legsOf.keys()].find((other) => folded(other) === folded(train));
  const extra = rowsWith("new train").filter((row) => row.train && row.train === train);
  const legs = [
    ...(legsOf.get(name) ?? []).filter((leg) => field.blank || !leg.local),
    ...extra.map((row) => ({ departure: row.departure, origin: row.origin, route: `${row.origin} to ${row.destination}`, when: row.departure, units: "extra" })),
  ];
  const value = ({ departure, origin }) => JSON.stringify({ departure: departure ?? "", origin: origin ?? "" });
  // With no departure the desk would only ask for one. With any, it says that the train is unknown, and which is nearest.
  const unknown = new Option("No train has this name", field.blank ? "" : value({ departure: data.sent.at }));
  select.replaceChildren(legs.length ? new Option(field.blank || "Choose the leg", "") : train.trim() ? unknown : new Option("Name the train first", ""));
  addOptions(select, legs.map((leg) => [value(leg), `${leg.when}, ${leg.route} (${leg.units})`]));
  const same = legs.find((leg) => leg.departure === wanted.departure && [leg.origin, ""].includes(wanted.origin ?? ""));
  if (same) select.value = value(same);
  // A lock on all that leave one station, or a leg that an earlier plan had at another time.
  else if (wanted.keep && (wanted.departure || wanted.origin)) {
    select.append(new Option(wanted.departure ? `${wanted.departure}, as you gave it` : `Every one from ${wanted.origin}`, value(wanted), true, true));
  } else if (legs.length === 1 && !field.blank) select.selectedIndex = 1;
}

function fieldsOf(kind, row) {
  const controls = new Map();
  return kinds.get(kind).fields.map((field) => {
    if (field.holds === "leg") {
      const [select, train] = [element("select", { name: field.column }), controls.get("train")];
      select.dataset.leg = "true";
      fillLegs(select, train.value, field, { ...row, keep: true });
      let listed = train.value;
      for (const type of ["input", "change"]) {
        train.addEventListener(type, () => {
          if (listed !== train.value) fillLegs(select, listed = train.value, field, {});
        });
      }
      // An extra train of this form may have been edited since.
      select.onfocus = () => legsOf.has(train.value) || fillLegs(select, train.value, field, JSON.parse(select.value || "{}"));
      return labelled(field.label, select, "wide");
    }
    const number = field.holds === "number";
    const input = element("input", { name: field.column, value: row[field.column] ?? "", autocomplete: "off", spellcheck: false });
    input.placeholder = field.blank || (field.holds === "time" ? "As Wed 08:00" : "");
    if (number) input.inputMode = "decimal";
    controls.set(field.column, input);
    const box = labelled(field.label, input, number ? "short" : "");
    if (offersFor(field.holds)) box.append(withOffers(input, offersFor(field.holds)));
    return box;
  });
}

function renumber() {
  eventBoxes().forEach((box, place) => {
    box.querySelector("legend").textContent = `Event ${place + 1}`;
    box.querySelector(".remove").ariaLabel = `Remove event ${place + 1}`;
  });
  byId("no-events").hidden = eventBoxes().length > 0;
}

function addEvent(row = {}) {
  const kind = element("select", { name: "event" });
  addOptions(kind, [...kinds].map(([name, { label }]) => [name, label]));
  kind.value = row.event ?? kind.options[0].value;
  const fields = element("div", { className: "fields" }, ...fieldsOf(kind.value, row));
  const remove = element("button", { type: "button", className: "button remove" }, "Remove");
  const box = element("fieldset", { className: "event" }, element("legend", {}),
    element("div", { className: "row" }, labelled(overruling ? "What to do" : "What has happened", kind, "wide"), fields, remove));
  // A figure or a time would mean something else in another kind of event, so only the names carry over.
  kind.onchange = () => {
    const { train, locomotive, departure, origin } = valuesOf(box);
    const leg = fields.querySelector("[data-leg]") && hasField(kind.value, "leg") ? { departure, origin } : {};
    clearFaults(box);
    fields.replaceChildren(...fieldsOf(kind.value, { train, locomotive, ...leg }));
  };
  remove.onclick = () => {
    box.remove();
    renumber();
    byId("add-event").focus();
  };
  byId("events").append(box);
  renumber();
  return box;
}

function clearFaults(within) {
  for (const fault of within.querySelectorAll(".fault")) fault.remove();
  for (const control of within.querySelectorAll("[aria-invalid]")) {
    control.ariaInvalid = null;
    control.removeAttribute("aria-errormessage");
  }
}

function showFaults(problems, boxes) {
  const links = problems.map(({ event, field, text }) => {
    const box = boxes[event];
    const controls = [...(box ?? document.querySelector(".sending")).querySelectorAll("input, select")];
    const control = controls.find(({ name }) => name === field) ?? (field === "origin" ? controls.find(({ dataset }) => dataset.leg) : null);
    const words = `${control ? `${control.labels[0].textContent}: ` : ""}${text}`;
    const fault = element("p", { className: "fault", id: `fault-${++fieldCount}` }, words);
    (box ?? control?.parentNode)?.append(fault);
    if (control) {
      control.ariaInvalid = "true";
      control.setAttribute("aria-errormessage", fault.id);
    }
    const target = control ?? box?.querySelector("select");
    return element("li", {}, target ? element("a", { href: `#${target.id}` }, `${box ? `Event ${event + 1}. ` : ""}${words}`) : words);
  });
  byId("form-faults").replaceChildren(element("strong", {}, "This cannot be planned around yet."), element("ul", { className: "plain" }, ...links));
  byId("form-faults").hidden = false;
  byId("form-faults").focus();
}

byId("events-form").onsubmit = async (submitted) => {
  submitted.preventDefault();
  if (byId("propose").ariaDisabled) return;
  const [free, boxes] = [busy(byId("propose"), "Checking…"), eventBoxes()];
  const sent = { week: data.sent.week, at: byId("at").value, time_limit: byId("time_limit").value, events: boxes.map(valuesOf) };
  clearFaults(byId("events-form"));
  byId("form-faults").hidden = true;
  const answer = await ask("/proposals", { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(sent) });
  const { next, problems } = await answer?.json().catch(() => null) ?? { problems: [{ text: byId("lost").textContent || "The desk refused it." }] };
  if (next) {
    addEventListener("pageshow", free, { once: true });
    location.assign(next);
  } else {
    free();
    showFaults(problems, boxes);
  }
};

byId("add-event").onclick = () => addEvent().querySelector("select").focus();
byId("at").value = data.sent.at;
byId("time_limit").value = data.sent.time_limit;
for (const row of data.sent.events.length || overruling ? data.sent.events : [{}]) addEvent(row);
