// Starting a built-in or uploaded scenario.
import {byId, onFiles, packed, say, session, submit} from "./common.js";

const form = byId("scenario-screen");

function uploaded() {
  const inFolder = [...byId("file-folder").files].map((file) => [file.webkitRelativePath.replace(/^[^/]*\//, ""), file]);
  const loose = [...byId("file-scenario").files].map((file) => [file.name, file]);
  return new Map([...inFolder, ...loose].filter(([name]) => !/(^|\/)\./.test(name)));
}

function showScenarios() {
  const own = [...uploaded().keys()].filter((name) => /\.(ya?ml|json)$/i.test(name));
  own.sort((one, other) => /json$/i.test(one) - /json$/i.test(other) || one.split("/").length - other.split("/").length);
  const names = uploaded().size ? own : session.choices.scenarios;
  form.elements.scenario.replaceChildren(...names.map((name) => new Option(name, name)));
  say(form.querySelector("[role=alert]"), names.length ? null : "None of these files is a scenario. Add its YAML file.");
}

function showOptions() {
  form.querySelectorAll("[data-for]").forEach((label) => (label.hidden = !label.dataset.for.includes(form.elements.job.value)));
}

function options() {
  const [start, days, paths, seed] = ["start", "days", "paths", "seed"].map((name) => {
    const {value, type} = form.elements[name];
    return value === "" ? undefined : type === "number" ? Number(value) : value;
  });
  const listed = (one) => (one === undefined ? undefined : [one]);
  const text = (name) => form.elements[name].value.trim();
  const pairs = text("against_options").split(";").filter((one) => one.trim()).map((one) => [one.split("=")[0].trim(), one.slice(one.indexOf("=") + 1).trim()]);
  return {
    run: {start, days, seed, split: form.elements.split.checked ? "month" : undefined},
    compare: {starts: listed(start), days, seeds: listed(seed)},
    value: {paths, seed, as_of: form.elements.as_of.value || undefined, since: further()?.[0]},
    invoice: {contract: text("contract"), month: text("month"), against: further()?.[0], against_options: Object.fromEntries(pairs)},
  }[form.elements.job.value];
}

// The name and content of the file that goes with the job, beside the scenario's own.
function further() {
  const key = {value: "since", invoice: "against"}[form.elements.job.value];
  const file = key && byId(`file-${key}`).files[0];
  return file ? [`${key}/${file.name}`, file] : undefined;
}

export function startScenario() {
  ["file-scenario", "file-folder"].forEach((id) => onFiles(byId(id), showScenarios));
  ["file-since", "file-against"].forEach((id) => onFiles(byId(id), () => {}));
  form.elements.job.addEventListener("change", showOptions);
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const scenario = form.elements.scenario.value;
    if (!scenario) return;
    say(form.querySelector("[role=alert]"), null);
    byId("start").disabled = true;
    try {
      const files = await Promise.all([...uploaded(), further()].filter(Boolean).map(async ([name, file]) => [name, await packed(file)]));
      const message = {scenario, options: options(), files: Object.fromEntries(files)};
      location.hash = `jobs/${await submit(form.elements.job.value, scenario.replace(/\.\w+$/, ""), message)}`;
    } catch (error) {
      say(form.querySelector("[role=alert]"), error.message);
    } finally {
      byId("start").disabled = false;
    }
  });
  showScenarios();
  showOptions();
}
