// The people of one policy's run: their dots, and one person's history.

const UNIT = 200; // of the drawing, for each of the layout's
const STATES = Object.keys(outline.colours);
const isDose = (event) => event.endsWith("dose") || event === "booster";

// In order, up to the end of this day.
function* eventsUntil({ events }, day) {
  for (let i = 0; i < events.day.length && events.day[i] <= day; i++) {
    yield { day: events.day[i], person: events.person[i], event: outline.events[events.kind[i]], infector: events.infector[i] };
  }
}

// Draws what stays, and gives the function that shows a day.
function drawPeople(picture, network) {
  const places = network.places.map((place) => place.map((own) => own * UNIT));
  const [width, height] = outline.size.map((own) => own * UNIT);
  const gap = network.spacing * UNIT;
  const path = (edges) => edges.map(([one, other]) => `M${places[one]}L${places[other]}`).join("");
  const labels = network.spans.flatMap(([left, right], group) => {
    const name = outline.groups[group];
    const box = { x: left * UNIT, y: -17, width: (right - left) * UNIT, height: 16 }; // which cuts a long name
    const label = svg("svg", box, svg("title", {}, name), svg("text", { y: 11, "font-size": 12 }, name));
    return [label, svg("path", { d: `M${box.x} -2h${box.width}`, stroke: "#555" })];
  });
  const contacts = svg("path", { stroke: "#333", "stroke-width": 1.2 });
  const halo = svg("circle", { fill: "#009E73" });
  const dots = places.map(([cx, cy], person) =>
    svg("circle", { cx, cy, r: 0.33 * gap, stroke: outline.ring.colour, "data-person": person }));
  picture.setAttribute("viewBox", `-2 -17 ${width + 4} ${height + 19}`);
  const web = svg("path", { d: path(network.edges.slice(0, 3000)), stroke: "#efefef", "stroke-width": 0.5 });
  picture.replaceChildren(web, ...labels, contacts, halo, ...dots);

  return (arm, day, chosen) => {
    const [states, doses] = [dots.map(() => STATES[0]), dots.map(() => 0)];
    for (const { person, event } of eventsUntil(arm, day)) {
      if (STATES.includes(event)) states[person] = event;
      doses[person] += isDose(event);
    }
    dots.forEach((dot, person) =>
      filled(dot, { fill: outline.colours[states[person]], "stroke-width": outline.ring.widths[doses[person]] * gap }, []));
    contacts.setAttribute("d", path(chosen === null ? [] : network.edges.filter((edge) => edge.includes(chosen))));
    const [cx, cy] = places[chosen ?? 0];
    filled(halo, { cx, cy, r: chosen === null ? 0 : 0.66 * gap }, []);
  };
}

// The nearest person in this direction, or else the same one.
function neighbour({ places }, person, [right, down]) {
  const [x, y] = places[person];
  const distances = places.map(([otherX, otherY]) => {
    const along = (otherX - x) * right + (otherY - y) * down;
    return along > 0 ? along + 3 * Math.abs((otherX - x) * down + (otherY - y) * right) : Infinity;
  });
  const nearest = Math.min(...distances);
  return nearest < Infinity ? distances.indexOf(nearest) : person;
}

function groupOf({ sizes }, person) {
  let before = 0;
  return outline.groups[sizes.findIndex((size) => person < (before += size))];
}

function personsHistory(arm, person, day) {
  const own = (until) => [...eventsUntil(arm, until)].filter((found) => found.person === person);
  const [atStart, ever] = [own(0).map(({ event }) => event), own(outline.days)];
  const state = atStart.findLast((event) => STATES.includes(event)) ?? STATES[0];
  const opening = [state, ...atStart.filter(isDose).map((dose) => `has had a ${dose}`)];
  if (arm.refusers.includes(person)) opening.push("refuses the vaccine");
  const said = ({ event, infector }, place) => {
    if (event === "exposed") return infector < 0 ? "infected from outside" : `infected by person ${infector}`;
    const next = ever.slice(place + 1).find((later) => STATES.includes(later.event));
    if (event === "recovered" && next?.event === "dead") return "no longer infectious";
    return { dead: "died", admitted: "admitted to hospital" }[event] ?? event;
  };
  const lines = ever.map((found, place) => found.day && found.day <= day && `Day ${found.day}: ${said(found, place)}`);
  return [`At the start: ${opening.join(", ")}`, ...lines.filter(Boolean)];
}

function legend() {
  const looks = [
    ...STATES.map((state) => [state, outline.colours[state], 0]),
    ["one dose", "white", 0.08],
    ["two doses or more", "white", 0.25],
  ];
  const keys = looks.map(([name, colour, ring]) =>
    html("span", {}, html("i", { style: `background: ${colour}; border: ${ring}rem solid ${outline.ring.colour}` }), name));
  return [...keys, html("span", { class: "hint" }, outline.dot)];
}
