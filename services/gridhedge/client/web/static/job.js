// One job on the page: its progress, and then its answer.
import {call, chart, make} from "./common.js";

const POLL_MS = 700;
const following = new Map();

export function progressOf({status, done, total, counted}) {
  return status === "running" && total ? `${done} of ${total} ${counted.toLowerCase()}` : "";
}

export async function follow(place, id) {
  const turn = Symbol();
  following.set(place, turn);
  const [heading, bar, note] = [make("h2"), make("progress"), make("p", {role: "status"})];
  const cancel = make("button", {type: "button", className: "quiet"}, "Cancel");
  cancel.addEventListener("click", () =>
    call(`jobs/${id}/cancel`, "POST").then(
      () => Object.assign(cancel, {disabled: true, textContent: "Cancelling…"}),
      (error) => (note.textContent = error.message),
    ),
  );
  place.replaceChildren(heading, bar, note, cancel);
  Object.assign(place, {hidden: false}).dataset.status = "queued";
  heading.textContent = `The job ${id}`;
  while (following.get(place) === turn) {
    try {
      const job = await call(`jobs/${id}`);
      const isOver = !["queued", "running"].includes(job.status);
      const parts = isOver && (await outcome(job));
      if (following.get(place) !== turn) return;
      if (parts) place.replaceChildren(...parts);
      place.dataset.status = job.status;
      if (isOver) return;
      if (job.total) Object.assign(bar, {max: job.total, value: job.done});
      note.textContent = job.status === "queued" ? await whyQueued() : progressOf(job) || "Reading its files…";
    } catch (error) {
      note.textContent = error.message;
      if (error.message.startsWith("There is no job")) return place.replaceChildren(heading, note);
    }
    await new Promise((resume) => setTimeout(resume, POLL_MS));
  }
}

async function whyQueued() {
  return (await call("jobs")).has_runner ? "It is waiting for its turn." : "It is waiting, and no runner is alive to take it.";
}

async function outcome({id, status, error}) {
  const link = (file, text, more) => make("a", {href: `api/jobs/${id}/${file}`, ...more}, text);
  const scenario = link("scenario.zip", "Download the scenario");
  const heading = make("h2", {}, `The job ${id} ${status === "failed" ? "failed" : `is ${status}`}`);
  if (status !== "complete") return [heading, error && make("p", {className: "notice failed", role: "alert"}, error)].filter(Boolean);
  const [{sections, warnings}, {jobs}] = await Promise.all([call(`jobs/${id}/sections`), call("jobs")]);
  const hasFiles = jobs.find((one) => one.id === id)?.has_files ?? true;
  const report = link("report.html", "Open the full report", {target: "_blank"});
  const links = make("div", {className: "buttons"}, report, link("folder.zip", "Download all results"), hasFiles && scenario);
  const [first, ...others] = sections.map(section);
  first?.classList.add("lead");
  return [first ?? heading, ...warnings.map((text) => make("p", {className: "notice"}, text)), links, ...others];
}

function section({title, text, table, charts, after}, at) {
  const row = (cells, line) => make("tr", {}, ...cells.map((cell) => make(line ? "td" : "th", {}, cell)));
  const paragraphs = (texts) => texts.map((one) => make("p", {}, ...one.split(/([−+][$€£¥₹]\d)/).map((part, at) => (at % 2 ? make("span", {className: "amount"}, part) : part))));
  return make(
    "div", {},
    make(at ? "h3" : "h2", {}, title),
    ...paragraphs(text),
    table.length > 0 && make("div", {className: "figures"}, make("table", {}, ...table.map(row))),
    ...Object.entries(charts).flatMap(([name, figure]) => [make("h3", {}, name), chart(figure)]),
    ...paragraphs(after),
  );
}
