// Users' text reaches the page only as text nodes, or through labels that the server has escaped.
export const byId = (id) => document.getElementById(id);
export const session = {token: null, choices: null};

export function make(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child || child === 0));
  return made;
}

export function say(place, text) {
  Object.assign(place, {textContent: text ?? "", hidden: !text});
}

export async function call(path, method = "GET", body = undefined) {
  const text = body && JSON.stringify(body);
  const most = session.choices?.most_mb;
  if (text?.length > most * 2 ** 20) {
    throw new Error(`The files are over the limit of ${Math.floor(0.75 * most)} MB. Give less history, or zip each file.`);
  }
  const headers = {Authorization: `Bearer ${session.token}`, "Content-Type": "application/json"};
  const response = await fetch(`api/${path}`, {method, headers, body: text}).catch(() => {
    throw new Error("gridhedge does not answer. Is it still running?");
  });
  const answer = await response.json().catch(() => ({detail: `The server answers ${response.status}.`}));
  if (response.status === 401) throw new Error("That is not this app's token. It has a new one each time that it starts.");
  if (!response.ok) throw new Error(answer.detail);
  return answer;
}

export function packed(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve({base64: reader.result.slice(reader.result.lastIndexOf(",") + 1)});
    reader.onerror = () => reject(new Error(`${file.name} cannot be read. If it has changed, choose it again.`));
    file.size ? reader.readAsDataURL(file) : resolve({text: ""});
  });
}

export function onFiles(input, react) {
  const [chosen, remove] = [".chosen", "button"].map((part) => input.parentElement.querySelector(part));
  const invitation = chosen.textContent;
  const changed = () => {
    const names = [...input.files].map((file) => file.name);
    chosen.textContent = names.length > 4 ? `${names.length} files` : names.join(", ") || invitation;
    input.parentElement.classList.toggle("full", names.length > 0);
    remove.hidden = !names.length;
    react();
  };
  input.addEventListener("change", changed);
  remove.addEventListener("click", () => {
    input.value = "";
    changed();
  });
}

export function chart(figure) {
  const place = make("div");
  place.style.height = `${figure.layout.height}px`;
  // It needs its width, which it has only once it is on the page.
  requestAnimationFrame(() => Plotly.newPlot(place, figure.data, figure.layout, {responsive: true, displayModeBar: false}));
  return place;
}

export async function submit(job, label, message) {
  const words = label.normalize("NFKD").replace(/[^\w]+/g, "-").replace(/^-|-$/g, "").toLowerCase().slice(0, 40);
  const random = crypto.getRandomValues(new Uint32Array(1))[0].toString(36);
  const id = `${words || job}-${random}`;
  await call("jobs", "POST", {id, job, ...message});
  return id;
}
