// Making elements and sentences. Users' names only ever become text nodes.

const byId = (id) => document.getElementById(id);
const outline = JSON.parse(byId("outline").textContent);
const policyOf = (key) => outline.policies.find((policy) => policy.key === key);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// Whole people, but a decimal where so few would hide the difference.
const number = (value) => value.toLocaleString("en-GB", { maximumFractionDigits: Math.abs(value) < 10 ? 1 : 0 });
const noun = (count, many) => (number(count) === "1" ? many.replace(/s$/, "") : many);
const counted = (count, many) => `${number(count)} ${noun(count, many)}`;
const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

// Day 1 is the first day, and the page shows how things stand at its end.
function dayName(day) {
  if (!day) return "Start";
  const name = `Day ${day} of ${outline.days}`;
  if (!outline.start) return name;
  const date = new Date(Date.parse(outline.start) + (day - 1) * 86_400_000);
  return `${name}, ${date.toLocaleDateString("en-GB", { dateStyle: "medium", timeZone: "UTC" })}`;
}

// `averted` is the left policy's outcome less the right one's, in each run.
function verdict(left, right, averted, totals) {
  const [runs, what, gain] = [averted.length, outline.outcome, mean(averted)];
  if (left === right) return "Both sides follow the same policy. Choose another for one of them.";
  if (averted.every((own) => own === 0)) return `In each of ${runs} runs, both policies have the same number of ${what}.`;
  const [better, worse] = gain > 0 ? [right, left] : [left, right];
  const [less, more] = totals.map(mean).sort((a, b) => a - b).map((own) =>
    own.toLocaleString("en-GB", { maximumFractionDigits: own < 100 ? 1 : 0 }));
  const wins = averted.filter((own) => (gain > 0 ? own > 0 : own < 0)).length;
  const ties = averted.filter((own) => own === 0).length;
  const error = Math.sqrt(mean(averted.map((own) => (own - gain) ** 2)) / (runs - 1));
  const opening = Math.abs(gain) > outline.t * error
    ? `${capital(better.called)} does better.`
    : "Neither is clearly better.";
  return `${opening} Over ${runs} runs, the average number of ${what} is ${less} under ${better.called} and ${more}`
    + ` under ${worse.called}. ${capital(better.called)} has fewer in ${counted(wins, "runs")}, more in`
    + ` ${runs - wins - ties} and as many in ${ties}.`;
}
