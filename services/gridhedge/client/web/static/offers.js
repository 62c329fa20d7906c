// The form of offers, whose fields follow each one's trade.
import {byId, make, session} from "./common.js";

let currency = "";

export function showCurrency(sign) {
  currency = sign;
  document.querySelectorAll("#offers [data-label]").forEach(relabel);
}

function relabel(label) {
  label.firstChild.textContent = label.dataset.label.replace("¤", () => currency);
}

// An offer that has not been touched becomes the usual one for the files.
export function suggestTrade(name) {
  for (const trade of document.querySelectorAll(".offer:not([data-touched]) [name=trade]")) {
    trade.value = name;
    trade.dispatchEvent(new Event("change"));
  }
}

export function addOffer() {
  const {trades} = session.choices;
  const field = (text, input) => make("label", {}, text, input);
  const trade = make("select", {name: "trade"}, ...Object.keys(trades).map((name) => new Option(name)));
  const name = make("input", {name: "name", maxLength: 100});
  const remove = make("button", {type: "button", className: "quiet"}, "Remove");
  const [head, terms] = [make("div", {className: "fields"}), make("div", {className: "fields terms"})];
  const days = [["first_day", "First day, if later"], ["last_day", "Last day, if sooner"]].map(
    ([key, text]) => field(text, make("input", {type: "date", name: key})),
  );
  const signed = make("label", {}, make("input", {type: "checkbox", name: "is_signed"}), " Already signed");
  head.append(field("Trade", trade), field("Name", name), ...days);
  const showTerms = () => {
    name.placeholder = trade.value;
    const numbers = trades[trade.value].map((term) => {
      const input = make("input", {type: "number", step: "any", name: term.key, placeholder: term.default ?? ""});
      const label = field("…", input);
      input.value = terms.querySelector(`[data-label="${term.label}"] input`)?.value ?? "";
      label.dataset.label = term.label;
      relabel(label);
      return label;
    });
    terms.replaceChildren(...numbers);
  };
  const offer = make("div", {className: "offer"}, head, terms, make("div", {className: "buttons"}, signed, remove));
  trade.addEventListener("change", showTerms);
  offer.addEventListener("input", () => (offer.dataset.touched = ""));
  offer.addEventListener("change", ({bubbles}) => bubbles && (offer.dataset.touched = ""));
  remove.addEventListener("click", () => {
    offer.dispatchEvent(new Event("input", {bubbles: true}));
    offer.remove();
  });
  showTerms();
  byId("offers").append(offer);
}

export function typedOffers() {
  return [...byId("offers").children].map((offer) => {
    const input = (name) => offer.querySelector(`[name=${name}]`);
    const numbers = [...offer.querySelectorAll("[type=number]")].map((one) => [one.name, one.value === "" ? null : one.valueAsNumber]);
    return {
      trade: input("trade").value,
      name: input("name").value,
      terms: Object.fromEntries(numbers),
      first_day: input("first_day").value || null,
      last_day: input("last_day").value || null,
      is_signed: input("is_signed").checked,
    };
  });
}
