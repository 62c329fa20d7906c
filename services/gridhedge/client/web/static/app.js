// The token, the three screens, and the list of jobs. dashboard.js fills the rest of the third.
import {byId, call, say, session} from "./common.js";
import {follow, progressOf} from "./job.js";
import {startPlant} from "./plant.js";
import {startScenario} from "./scenario.js";

const SCREENS = {plant: "plant-screen", scenario: "scenario-screen", jobs: "watch"};

function route() {
  const [wanted, id] = location.hash.slice(1).split("/");
  const screen = wanted in SCREENS ? wanted : "plant";
  for (const [name, part] of Object.entries(SCREENS)) {
    byId(part).hidden = name !== screen;
    document.querySelector(`nav [href="#${name}"]`).ariaCurrent = name === screen ? "page" : null;
  }
  if (screen !== "jobs") return;
  byId("job").hidden = true;
  if (/^[\w-]{1,64}$/.test(id ?? "")) follow(byId("job"), (followedFolder = id));
  showJobs();
  refresh();
}

async function showJobs() {
  if (byId("watch").hidden) return;
  try {
    const {jobs, has_runner} = await call("jobs");
    const rows = jobs.map((one) => [
      {href: `#jobs/${one.id}`, textContent: one.id}, one.job, one.scenario,
      new Date(one.sent).toLocaleString("en-GB", {dateStyle: "medium", timeStyle: "short"}), one.status, progressOf(one),
    ]);
    table("jobs", ["Id", "Job", "Scenario", "Sent", "Status", "Done"], rows);
    say(byId("jobs-note"), !has_runner ? "No runner is alive, so jobs will wait." : jobs.length ? null : "None has been started yet.");
  } catch (error) {
    say(byId("jobs-note"), error.message);
  }
}

async function open(token) {
  const login = byId("login");
  try {
    if (!/^[ -~]+$/.test(token)) throw new Error(token && "That is not this app's token.");
    session.token = token;
    await call("session", "POST");
    session.choices = await call("choices");
  } catch (error) {
    localStorage.removeItem("token");
    login.hidden = false;
    return say(login.querySelector("[role=alert]"), error.message);
  }
  localStorage.setItem("token", token);
  login.hidden = true;
  document.querySelector("nav").hidden = false;
  startPlant();
  startScenario();
  addEventListener("hashchange", route);
  setInterval(showJobs, REFRESH_MS);
  route();
}

byId("login").addEventListener("submit", (event) => {
  event.preventDefault();
  open(byId("token").value.trim());
});
// A file that misses its box would otherwise take the page's place.
for (const kind of ["dragover", "drop"]) addEventListener(kind, (event) => event.target.type === "file" || event.preventDefault());
const given = new URLSearchParams(location.search).get("token");
history.replaceState(null, "", location.pathname + location.hash);
open(given ?? localStorage.getItem("token") ?? "");
