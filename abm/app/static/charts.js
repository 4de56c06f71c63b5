// The curves of the run on show, and where it falls among many.

const PLOT = { left: 44, right: 268, top: 24, bottom: 104 };

// A round size that cuts this range into so many parts or fewer.
function roundStep(range, parts) {
  const least = Math.max(range / parts, 1);
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least);
}

function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step + 0);
}

const tickName = (value) => value.toLocaleString("en-GB", Math.abs(value) < 1e4 ? {} : { notation: "compact" });

// `draw` is given the scales of both axes. `marks` are [value, label] along the bottom.
function chart(title, [low, high], most, marks, draw) {
  const step = roundStep(most, 3);
  const top = Math.max(Math.ceil(most / step), 1) * step;
  const x = (value) => PLOT.left + ((value - low) / (high - low)) * (PLOT.right - PLOT.left);
  const y = (value) => PLOT.bottom - (value / top) * (PLOT.bottom - PLOT.top);
  return svg("svg", { viewBox: "0 0 282 124", role: "img", "aria-label": title, preserveAspectRatio: "xMinYMin" },
    svg("text", { y: 12, "font-weight": "bold" }, title),
    ...multiples(step, 0, top).flatMap((value) => [
      svg("path", { d: `M${PLOT.left} ${y(value)}H${PLOT.right}`, stroke: "#e4e4e4" }),
      svg("text", { x: PLOT.left - 5, y: y(value) + 4, "text-anchor": "end" }, tickName(value)),
    ]),
    ...marks.map(([value, label]) => svg("text", { x: x(value), y: PLOT.bottom + 16, "text-anchor": "middle" }, label)),
    ...draw(x, y));
}

// Each run so far, over the whole of its mean field.
function curves(arms, day, measure, title) {
  const most = Math.max(...arms.flatMap((arm) => [...arm.counts[measure], ...arm.meanfield[measure]]));
  const marks = multiples(roundStep(outline.days, 3), 0, outline.days).map((own) => [own, own ? `Day ${own}` : "Start"]);
  return chart(title, [0, outline.days], most, marks, (x, y) => arms.flatMap((arm) => {
    const line = (values, look) => svg("polyline", {
      points: values.map((value, own) => `${x(own)},${y(value)}`).join(" "),
      fill: "none", stroke: policyOf(arm.policy).colour, ...look,
    });
    return [line(arm.meanfield[measure], { "stroke-dasharray": "4 3" }), line(arm.counts[measure].slice(0, day + 1), { "stroke-width": 2.5 })];
  }));
}

// Each bar has the colour of the policy that does better there. No bar mixes wins with losses.
function histogram(left, right, averted, replicate) {
  const width = roundStep(Math.max(...averted, 0) - Math.min(...averted, 0), 24);
  const binOf = (own) => Math.sign(own) * Math.ceil(Math.abs(own) / width) * width + 0;
  const bins = new Map();
  for (const own of averted) bins.set(binOf(own), (bins.get(binOf(own)) ?? 0) + 1);
  const range = [Math.min(0, ...bins.keys()) - width, Math.max(0, ...bins.keys()) + width];
  const marks = multiples(roundStep(range[1] - range[0], 6), ...range).map((own) => [-own, (own < 0 ? "+" : "") + tickName(0 - own)]);
  return chart(`Runs by difference in ${outline.outcome}`, [-range[1], -range[0]], Math.max(...bins.values()), marks, (x, y) => [
    ...[...bins].map(([bin, runs]) => svg("rect", {
      x: x(-bin - 0.42 * width), width: x(0.84 * width) - x(0), y: y(runs), height: y(0) - y(runs),
      fill: bin ? (bin > 0 ? right : left).colour : "#bbbbbb",
    })),
    svg("path", { d: `M${x(-binOf(averted[replicate]))} ${PLOT.top - 5}V${PLOT.bottom}`, stroke: "#CC3311", "stroke-width": 2 }),
  ]);
}
