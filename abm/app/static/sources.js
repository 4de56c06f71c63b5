// Where runs come from. Either source gives what content.py makes, or else a `problem`.

const live = {
  played: outline.replicates,
  async ask(question) {
    try {
      const headers = { "Content-Type": "application/json" };
      return await (await fetch("runs", { method: "POST", headers, body: JSON.stringify(question) })).json();
    } catch {
      return { problem: "The model does not answer. Start `abm app` again, and reload this page." };
    }
  },
};

async function unpacked(text) {
  const bytes = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

const stored = {
  played: outline.played,
  async ask({ setting, replicate }) {
    if (!window.DecompressionStream) return { problem: "This page needs a browser from 2023 or later." };
    const found = await unpacked(outline.grid[setting.join()]);
    if (found.problem) return found;
    if (replicate === undefined) return found.many;
    const run = found.runs[replicate];
    return { ...run, network: await unpacked(outline.networks[run.network]) };
  },
};

const source = outline.grid ? stored : live;

// Asks one question at a time, and shows only the answer to the latest.
function asker(show) {
  let [latest, isBusy] = [null, false];
  return async (question) => {
    latest = question;
    if (isBusy) return;
    isBusy = true;
    let asked, answer;
    while (asked !== latest) answer = await source.ask((asked = latest));
    isBusy = false;
    show(answer);
  };
}
