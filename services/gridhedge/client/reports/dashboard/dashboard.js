// Users' names reach the page only as text nodes, or through labels that the server has escaped.
const REFRESH_MS = 2000;
const STAGES = {
  forwards_agreed: "Forwards agreed",
  rights_awarded: "Rights auctioned",
  day_forecasted: "Forecast",
  calls_agreed: "Calls agreed",
  day_ahead_cleared: "Day-ahead cleared",
  reserve_options_traded: "Reserve options traded",
  hour_dispatched: "Dispatched",
  day_delivered: "Delivered",
  day_settled: "Settled",
};
const element = (id) => document.getElementById(id);
const shown = {};
let followLatestDay = true;
let followedFolder = null; // The page shows the run that is live in it, until another is chosen.
let work = Promise.resolve();

async function get(path) {
  const response = await fetch(`api/${path}`);
  if (!response.ok) throw new Error((await response.json()).detail);
  return response.json();
}

function changed(part, ...values) {
  const before = shown[part];
  shown[part] = JSON.stringify(values);
  return shown[part] !== before;
}

function choices(id, options, wanted = element(id).value) {
  const select = element(id);
  if (changed(`choices of ${id}`, options)) {
    select.replaceChildren(...options.map(([value, text]) => new Option(text ?? value, value)));
  }
  if (options.some(([value]) => String(value) === String(wanted))) select.value = wanted;
  return select.value;
}

function table(id, headings, rows) {
  if (!changed(`table ${id}`, rows)) return;
  const line = (tag, cells) => {
    const row = document.createElement("tr");
    cells.forEach((value, at) => {
      const cell = row.appendChild(document.createElement(tag));
      if (value?.href) return cell.append(Object.assign(document.createElement("a"), value));
      cell.textContent = typeof value === "number" ? value.toLocaleString("en", {maximumFractionDigits: 2}) : value ?? "";
      cell.classList.toggle("number", rows.some((other) => typeof other[at] === "number"));
      cell.classList.toggle("down", tag === "td" && id === "services" && value === "down");
    });
    return row;
  };
  element(id).replaceChildren(...(rows.length ? [line("th", headings), ...rows.map((cells) => line("td", cells))] : []));
}

function draw(id, figure) {
  element(id).style.height = `${figure.layout.height}px`;
  return Plotly.react(id, figure.data, figure.layout, {responsive: true, displayModeBar: false});
}

function showServices(deployment, progress) {
  const services = progress?.services ?? deployment?.services ?? {};
  const rows = Object.entries(services).map(([name, one]) => [name, one.alive ? "up" : "down", one.lag, one.pending]);
  table("services", ["Service", "State", "Waiting", "In hand"], rows);
  const about = deployment?.services && `Open runs: ${deployment.runs.length}. Dead letters: ${deployment.dead_letters}.`;
  element("services-note").textContent =
    deployment?.error ?? about ?? (rows.length ? "" : "They show while a run is live, or with --redis URL.");
}

function showStudies(studies) {
  element("studies-section").hidden = !studies.length;
  const rows = studies.map(({key, kind, scenario, period, designs, folder, state}) => [
    kind, scenario, period, designs, folder,
    state === "complete" ? {href: `studies/${key}/report.html`, textContent: "Open the report"} : state,
  ]);
  table("studies", ["Kind", "Scenario", "Period", "Designs", "Folder", "Result"], rows);
}

function showTimeline(key, {state, summary, progress, has_report}) {
  Object.assign(element("state"), {textContent: state, className: state});
  Object.assign(element("bar"), {max: summary.days - (summary.days_left_out ?? 0), value: summary.days_completed});
  Object.assign(element("report"), {hidden: !has_report, href: `runs/${key}/report.html`});
  const notes = [`${summary.days_completed} of ${summary.days} days from ${summary.start} are complete.`];
  if (summary.days_left_out) notes.push(`Days left out: ${summary.days_left_out}.`);
  if (state === "failed") notes.push(summary.failure);
  if (summary.synthetic_series.length) notes.push(`Synthetic series: ${summary.synthetic_series.join(", ")}.`);
  element("done").textContent = notes.join(" ");
  const reached = Object.keys(STAGES).filter((kind) => progress?.latest[kind]);
  table("stages", ["Stage", "Reached"], reached.map((kind) => [STAGES[kind], progress.latest[kind].replace("h", ", hour ")]));
}

async function showDay(key, run) {
  const day = choices("day", run.days.map((one) => [one]), followLatestDay ? run.days.at(-1) : undefined);
  const market = choices("market", run.markets.map((one) => [one, one.replace("_", " ")]));
  const asset = choices("asset", run.assets.map((one) => [one]));
  if (!day) {
    if (changed("day", key)) ["network", "forecast"].forEach((id) => Plotly.purge(id));
    return table("contracts", [], []);
  }
  const path = `runs/${key}/${day}`;
  if (changed("day", key, day)) {
    element("hour").value = "";
    shown.network = shown.forecast = null;
    const {count, contracts} = await get(`${path}/contracts`);
    element("contracts-note").textContent = count > contracts.length ? `The largest ${contracts.length} of ${count}.` : `${count} in all.`;
    table("contracts", ["Id", "Kind", "Buyer", "Seller", "MW", "Hours", "Strike", "Premium"], contracts.map(Object.values));
  }
  const hour = element("hour").value;
  if (changed("network", market, hour)) {
    const network = await get(`${path}/network?${new URLSearchParams(hour ? {market, hour} : {market})}`);
    choices("hour", [["", hour ? "widest spread" : `widest spread (${network.hour})`], ...Array.from({length: network.hours}, (_, at) => [at])]);
    await draw("network", network.figure);
  }
  if (asset && changed("forecast", asset)) {
    await draw("forecast", (await get(`${path}/forecast?${new URLSearchParams({asset})}`)).figure);
  }
}

async function show() {
  if (element("watch").hidden) return;
  const [runs, studies, deployment] = await Promise.all(["runs", "studies", "deployment"].map(get));
  showStudies(studies);
  const label = ({scenario, folder, within}) => [scenario, within, folder].filter(Boolean).join(" · ");
  const parts = runs.filter((one) => one.within === followedFolder && one.state === "live");
  const followed =
    parts.find((one) => one.key === element("run").value) ??
    parts.at(-1) ??
    runs.find((one) => !one.within && one.folder === followedFolder) ??
    runs.find((one) => one.within === followedFolder);
  const key = choices("run", runs.map((one) => [one.key, label(one)]), followedFolder ? followed?.key : undefined);
  const run = key ? await get(`runs/${key}`) : null;
  showServices(deployment, run?.progress);
  if (!run) return;
  showTimeline(key, run);
  if (changed("revenue", run.revenue)) await draw("revenue", run.revenue);
  await showDay(key, run);
}

function refresh() {
  work = work.then(show).then(
    () => (element("problem").textContent = ""),
    (error) => {
      shown.day = null;
      element("problem").textContent = `Could not refresh: ${error.message}`;
    },
  );
  return work;
}

element("day").addEventListener("change", ({target}) => (followLatestDay = target.selectedIndex === target.length - 1));
element("run").addEventListener("change", () => (followedFolder = null));
element("watch").addEventListener("change", refresh);
(async function keepFresh() {
  await refresh();
  setTimeout(keepFresh, REFRESH_MS);
})();
