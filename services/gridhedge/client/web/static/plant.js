// From a plant's files, through init's questions, to a valuation.
import {byId, call, chart, make, onFiles, packed, say, submit} from "./common.js";
import {follow} from "./job.js";
import {addOffer, showCurrency, suggestTrade, typedOffers} from "./offers.js";

const ROLES = ["prices", "output", "load", "real_time", "market", "curve"];
const FLAG_OF_ROLE = {prices: /^--price-/, output: /^--(output|forecast)-/, load: /^--load-/, real_time: /^--real-time-/, market: /^--market-/, curve: /^--curve-/};
let answers = []; // Pairs of one of init's flags and its value.
let turn = 0;

const keyOf = (flag) => flag.slice(2).replaceAll("-", "_");
const fieldOf = (flag) => document.querySelector(`:is(#terms, #battery, #finance) [name=${keyOf(flag)}]`);

// The reader's messages name init's flags, where this page has fields.
function inPageWords(text) {
  const files = {"--market": "“The whole market”, under More files", "--curve": "“Forward curve”", "--prices": "“Prices”", "--output": "“Output”", "--load": "“Load”", "--real-time": "“Imbalance prices”"};
  return text?.replace(/--[a-z-]+(?: [A-Z]{2,}\b(?:=VALUE)?)?/g, (words) => {
    const flag = words.split(" ")[0];
    const label = fieldOf(flag)?.parentElement.firstChild.textContent;
    return files[flag] ?? (label ? `“${label}”` : flag.endsWith("-option") ? "option" : flag.endsWith("-column") ? "its column's name" : words);
  });
}

async function request() {
  const [files, options, names] = [{}, {}, new Map()];
  for (const role of ROLES) {
    for (const file of byId(`file-${role}`).files) {
      const same = JSON.stringify([file.name, file.size, file.lastModified]);
      if (!names.has(same)) {
        const isTaken = `data/${file.name}` in files;
        names.set(same, `data${isTaken ? `-${role}` : ""}/${file.name}`);
        files[names.get(same)] = await packed(file);
      }
      options[role] = role === "market" ? [...(options[role] ?? []), names.get(same)] : names.get(same);
    }
  }
  for (const [flag, value] of answers) {
    const key = keyOf(flag);
    options[key] = /_(option|where)$|^market_/.test(key) ? [...(options[key] ?? []), value] : value;
  }
  for (const field of document.querySelectorAll(":is(#terms, #battery, #finance) [name]")) {
    if (field.closest("[data-needs][hidden]")) continue;
    const number = "percent" in field.dataset ? Number((field.valueAsNumber / 100).toPrecision(12)) : field.valueAsNumber;
    if (field.valueAsNumber > 0 && field.valueAsNumber < field.dataset.percent) {
      throw new Error(`“${field.parentElement.firstChild.textContent}” is in per cent. For ${Number((100 * field.valueAsNumber).toPrecision(12))}%, type ${Number((100 * field.valueAsNumber).toPrecision(12))}.`);
    }
    if (field.value.trim() && !(field.name === "forward_price" && options.curve)) options[field.name] = field.type === "number" ? number : field.value.trim();
  }
  return {files, options, name: byId("plant-name").value.trim() || undefined};
}

function answer(flag, value) {
  const [name, kind] = flag.split(" ");
  const text = kind?.endsWith("=VALUE") && kind !== "COLUMN=VALUE" ? kind.replace("VALUE", () => value) : value;
  if (fieldOf(name)) return (fieldOf(name).value = value);
  const subject = (one) => (/-(option|where)$/.test(name) ? one.split("=")[0] : "");
  answers = [...answers.filter(([other, old]) => other !== name || subject(old) !== subject(text)), [name, text]];
}

function showAnswers() {
  const chip = ([flag, value], at) => {
    const button = make("button", {type: "button", className: "quiet", title: "Take this answer back"}, `${flag.slice(2).replaceAll("-", " ")}: ${value} ✕`);
    button.addEventListener("click", () => {
      answers.splice(at, 1);
      read();
    });
    return button;
  };
  byId("answers").replaceChildren(...answers.map(chip));
}

function showQuestions(questions) {
  const asked = ({text, flag, choices}, at) => {
    const id = `question-${at}`;
    const input = choices.length
      ? make("select", {id, required: true}, new Option("Choose…", ""), ...choices.map((one) => new Option(one, one)))
      : make("input", {id, required: true, placeholder: flag.endsWith("COLUMN=VALUE") ? "column=value" : ""});
    if (flag.endsWith("PRICE")) Object.assign(input, {type: "number", step: "any"});
    if (/time_zone|--tz/.test(flag)) input.setAttribute("list", "zones");
    input.dataset.flag = flag;
    return make("div", {}, make("p", {}, make("label", {htmlFor: id}, inPageWords(text.replace(/ with --[a-z-]+ (NAME|[a-z_]+=VALUE)\.$/, " here.")))), input);
  };
  byId("questions").hidden = !questions.length;
  byId("questions").firstElementChild.replaceChildren(...questions.map(asked));
}

function column({heading, lines, charts, flag, name, choices}) {
  const select = make("select", {}, ...choices.map((one) => new Option(one, one, false, one === name)));
  select.addEventListener("change", () => {
    answer(flag, select.value);
    read();
  });
  return make(
    "div", {className: "column"},
    make("h3", {}, heading),
    ...lines.map((line) => make("p", {}, line)),
    choices.length > 1 && make("div", {className: "fields"}, make("label", {}, "Column", select)),
    make("div", {className: "pair"}, ...charts.map(chart)),
  );
}

function quotes({columns, unit, trading_day, quotes, notes}) {
  const row = (tag, cells) => make("tr", {}, ...cells.map((cell) => make(tag, {}, cell)));
  const rows = quotes.map((one) => row("td", [one.written, one.first_day, one.last_day, one.hours, one.price.toFixed(2)]));
  return make(
    "div", {className: "column"},
    make("h3", {}, `Forward curve: ${columns.join(", ")}`),
    make("p", {}, `Unit: ${unit ?? "none stated, so per MWh"}. Trading day: ${trading_day ?? "none stated"}.`),
    ...notes.map((note) => make("p", {}, note)),
    make("div", {className: "scroll quotes"}, make("table", {}, row("th", ["Written", "First day", "Last day", "Hours", "A MWh"]), ...rows)),
  );
}

function show({error, questions = [], columns = [], curve, assumptions = [], found}) {
  say(byId("reading-problem"), inPageWords(error));
  showQuestions(questions);
  showAnswers();
  byId("columns").replaceChildren(...columns.map(column), ...(curve ? [quotes(curve)] : []));
  byId("assumptions").replaceChildren(...assumptions.map(({text}) => make("li", {}, inPageWords(text))));
  // An error may be mended in the terms, so they stay in view.
  byId("deal").hidden = questions.length > 0;
  byId("offering").hidden = !found;
  if (!found) return;
  for (const [key, value] of Object.entries(found)) fieldOf(`--${key}`).placeholder = value;
  Object.assign(fieldOf("--forward-price"), {disabled: Boolean(curve)}, curve && {placeholder: "the curve's", value: ""});
  showCurrency(found.currency);
  suggestTrade(byId("file-output").files.length ? (byId("file-load").files.length ? "PPA with certificates" : "Pay-as-produced PPA") : byId("file-load").files.length ? "Baseload swap" : "Battery toll");
}

function markStale(is) {
  byId("stale").hidden = !is || byId("decision").hidden;
  byId("decision").classList.toggle("stale", is);
}

async function read() {
  const own = ++turn;
  const has = (role) => byId(`file-${role}`).files.length > 0;
  const is = {plant: has("output"), buyer: has("load"), owner: !has("load")};
  document.querySelectorAll("[data-needs]").forEach((part) => (part.hidden = !part.dataset.needs.split(" ").every((one) => is[one])));
  if ((byId("reading").hidden = !((has("output") || has("load") || fieldOf("--battery-mw").value) && (has("prices") || has("real_time"))))) return (byId("deal").hidden = true);
  const busy = (is) => {
    byId("reading").classList.toggle("busy", is);
    byId("reading-busy").hidden = !is;
  };
  busy(true);
  markStale(true);
  const reading = await request().then((body) => call("plants", "POST", body)).catch((error) => ({error: error.message}));
  if (own !== turn) return;
  show(reading);
  busy(false);
}

async function value() {
  say(byId("deal-problem"), null);
  byId("value").disabled = true;
  try {
    const body = await request();
    const reading = await call("plants", "POST", {...body, offers: typedOffers()});
    if (reading.questions?.length) return show(reading);
    if (reading.error) throw new Error(reading.error);
    const id = await submit("value", body.name ?? "plant", {scenario: "scenario.yaml", files: {...body.files, ...reading.files}});
    byId("value").textContent = "Value again";
    markStale(false);
    const followed = follow(byId("decision"), id);
    byId("decision").scrollIntoView({block: "nearest"});
    followed.then(() => byId("decision").scrollIntoView());
  } catch (error) {
    say(byId("deal-problem"), inPageWords(error.message));
  } finally {
    byId("value").disabled = false;
  }
}

function onSubmit(id, react) {
  byId(id).addEventListener("submit", (event) => {
    event.preventDefault();
    react(event.target);
  });
}

export function startPlant() {
  for (const role of ROLES) {
    onFiles(byId(`file-${role}`), () => {
      answers = answers.filter(([flag]) => !FLAG_OF_ROLE[role]?.test(flag));
      byId("decision").hidden = true;
      markStale(false);
      read();
    });
  }
  byId("zones").replaceChildren(...["UTC", ...Intl.supportedValuesOf("timeZone")].map((zone) => new Option(zone)));
  byId("terms").addEventListener("change", ({target}) => ("rereads" in target.dataset || byId("offering").hidden) && read());
  byId("battery").addEventListener("change", read);
  byId("deal").addEventListener("input", () => markStale(true));
  byId("add-offer").addEventListener("click", addOffer);
  onSubmit("questions", (form) => {
    form.querySelectorAll("[data-flag]").forEach((input) => answer(input.dataset.flag, input.value.trim()));
    read();
  });
  onSubmit("other", (form) => {
    answer(form.elements.flag.value, form.elements.text.value.trim());
    form.reset();
    read();
  });
  onSubmit("deal", () => (byId("offering").hidden ? read() : value()));
  addOffer();
}
