// What is chosen, and the controls that change it.

const MILLISECONDS_A_DAY = 100;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const COUNTERS = { infections: "infections", deaths: "deaths", first_doses: "first doses", second_doses: "second doses" };
const CURVES = { infectious: "Infectious now", infections: "Infections so far", deaths: "Deaths so far" };

const main = document.querySelector("main");
const now = { day: 0, replicate: 0, person: null, timer: null, run: null, many: null };

const sliders = outline.sliders.map(({ labels, start }) => {
  const input = html("input", { type: "range", min: 0, max: labels.length - 1, value: start });
  const text = html("span");
  const describe = () => input.setAttribute("aria-valuetext", (text.textContent = labels[input.value]));
  byId("sliders").append(html("label", {}, text, input));
  input.addEventListener("input", describe);
  input.addEventListener("change", rerun); // only once it is let go
  describe();
  return { input, start, describe };
});

const sides = outline.pair.map((key, side) => {
  const section = byId("arm").content.firstElementChild.cloneNode(true);
  const [select, picture] = ["select", "svg"].map((tag) => section.querySelector(tag));
  const options = outline.policies.map((policy) => html("option", { value: policy.key }, policy.name));
  filled(select, { "aria-label": `The policy on the ${side ? "right" : "left"}` }, options);
  Object.assign(select, { value: key, disabled: source === stored });
  select.addEventListener("change", rerun);
  picture.addEventListener("click", ({ target }) => choose(target.dataset.person ? Number(target.dataset.person) : null));
  picture.addEventListener("keydown", (event) => {
    const direction = ARROWS[event.key];
    if (!now.run || !(direction || event.key === "Escape")) return;
    event.preventDefault();
    choose(direction ? (now.person === null ? 0 : neighbour(now.run.network, now.person, direction)) : null);
  });
  byId("arms").append(section);
  return { section, select, picture, part: (name) => section.querySelector(`.${name}`) };
});

const policies = () => sides.map(({ select }) => select.value);
const question = () => ({ setting: sliders.map(({ input }) => Number(input.value)), policies: policies() });

const askForRun = asker((run) => {
  now.run = run.problem ? null : run;
  main.classList.remove("stale");
  main.classList.toggle("failed", !now.run);
  if (!now.run) return showProblem(run.problem);
  byId("question").textContent = run.question;
  for (const side of sides) {
    const policy = policyOf(side.select.value);
    side.arm = run.arms.find((arm) => arm.policy === policy.key);
    side.show = drawPeople(side.picture, run.network);
    side.section.style.borderColor = policy.colour;
    side.part("does").textContent = policy.does;
  }
  showDay(now.day);
});

const askForMany = asker((many) => {
  if (many.problem) return showProblem(many.problem);
  const totals = policies().map((key) => new Map(many.totals).get(key));
  now.many = totals[0].map((own, run) => own - totals[1][run]);
  Object.assign(byId("verdict"), { className: "", textContent: verdict(...policies().map(policyOf), now.many, totals) });
  byId("caveats").replaceChildren(...many.caveats.map((line) => html("li", {}, line)));
  showDay(now.day);
});

function showProblem(problem) {
  Object.assign(byId("verdict"), { className: "problem", textContent: problem });
}

function showRun(replicate) {
  main.classList.add("stale");
  askForRun({ ...question(), replicate: (now.replicate = replicate % source.played) });
}

function rerun() {
  now.many = null;
  byId("caveats").replaceChildren();
  Object.assign(byId("verdict"), { className: "stale", textContent: `Counting ${outline.replicates} runs…` });
  showRun(now.replicate);
  askForMany(question());
}

function showDay(day) {
  byId("day").value = now.day = Math.min(day, outline.days);
  byId("day").setAttribute("aria-valuetext", (byId("today").textContent = dayName(now.day)));
  if (now.day === outline.days) setPlaying(false);
  if (!now.run || main.classList.contains("stale")) return;
  sides.forEach(showSide);
  const arms = sides.map(({ arm }) => arm);
  const shown = Object.entries(CURVES).filter(([measure]) => measure !== "deaths" || outline.outcome === "deaths");
  byId("charts").replaceChildren(
    ...shown.map(([measure, title]) => curves(arms, now.day, measure, title)),
    now.many ? histogram(...policies().map(policyOf), now.many, now.replicate) : html("div"));
  byId("note").textContent = `Solid lines and the red mark are the run on show (number ${now.replicate + 1} of`
    + ` ${outline.replicates}, with seed ${outline.seed}). Dashed lines are the mean field, in which people mix freely.`
    + " The bars count runs by how they end, in the colour of the policy that does better.";
  showPerson(arms);
}

function showSide({ arm, show, part }) {
  show(arm, now.day, now.person);
  part("counters").replaceChildren(...Object.entries(COUNTERS).map(([measure, many]) => {
    const count = arm.counts[measure][now.day];
    return html("span", {}, html("b", {}, number(count)), ` ${noun(count, many)}`);
  }));
  part("centres").replaceChildren(...arm.centres.map(([name, [stock, queue]]) =>
    html("span", {}, `${name}: ${counted(stock[now.day], "doses")} in stock, ${number(queue[now.day])} waiting`)));
}

function showPerson(arms) {
  const hint = "To see a person's history and contacts, click on a dot, or move to the dots with Tab and use the arrow keys.";
  const parts = now.person === null ? [html("h2", {}, "One person"), html("p", { class: "hint" }, hint)] : [
    html("h2", {}, `Person ${now.person} (${groupOf(now.run.network, now.person)})`),
    ...arms.flatMap((arm) => [
      html("h3", {}, policyOf(arm.policy).name),
      ...personsHistory(arm, now.person, now.day).map((line) => html("p", { class: "hint" }, line)),
    ]),
  ];
  // A screen reader reads out each change.
  if (parts.map((part) => part.textContent).join("") !== byId("person").textContent) byId("person").replaceChildren(...parts);
}

function choose(person) {
  now.person = person;
  showDay(now.day);
}

function setPlaying(isPlaying) {
  clearInterval(now.timer);
  now.timer = isPlaying ? setInterval(() => showDay(now.day + 1), MILLISECONDS_A_DAY) : null;
  byId("play").textContent = isPlaying ? "Pause" : "Play";
}

const BUTTONS = {
  play() {
    if (now.day === outline.days) showDay(0);
    setPlaying(!now.timer);
  },
  step: () => showDay(now.day + 1),
  another: () => showRun(now.replicate + 1),
  undo() {
    for (const { input, start, describe } of sliders) {
      input.value = start;
      describe();
    }
    rerun();
  },
  save() {
    if (!now.run) return;
    const href = URL.createObjectURL(new Blob([now.run.scenario], { type: "application/toml" }));
    html("a", { href, download: "scenario.toml" }).click();
  },
};

for (const [id, act] of Object.entries(BUTTONS)) byId(id).addEventListener("click", act);
filled(byId("day"), { max: outline.days }, []).addEventListener("input", ({ target }) => showDay(Number(target.value)));
byId("legend").append(...legend());
showDay(0);
rerun();
