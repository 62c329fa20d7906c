// The figures of any mix of the offers, from each path's totals. See analysis/valuation/choice.py.
const sum = (values) => values.reduce((total, value) => total + value, 0);
const dot = (one, other) => sum(one.map((value, at) => value * other[at]));

// Each way to run the plants has a row of revenue as signed, then one for each offer.
const ways = mixer.ways.map(({totals, mixes}) => {
  const values = new Float64Array(Uint8Array.from(atob(totals), (one) => one.charCodeAt(0)).buffer);
  const paths = values.length / (mixer.best.length + 1);
  const rows = [0, ...mixer.best].map((_, at) => values.subarray(at * paths, (at + 1) * paths));
  return {rows, mixes, sums: rows.map(sum)};
});

function revenueOf(shares) {
  const weights = [1, ...shares];
  const apart = (mix) => sum(mix.map((share, at) => mixer.changes_offers[at] ? Math.abs(share - shares[at]) : 0));
  const distance = (one) => Math.min(...one.mixes.map(apart));
  const nearest = ways.reduce((best, one) => distance(one) < distance(best) ? one : best);
  // Only an owner that takes prices as given runs its plant in the way that earns it most.
  const way = distance(nearest) < 1e-9 || mixer.on_others_plants || mixer.on_grid ? nearest
    : ways.reduce((best, one) => dot(weights, one.sums) > dot(weights, best.sums) ? one : best);
  return way.rows[0].map((_, path) => sum(way.rows.map((row, at) => weights[at] * row[path])));
}

function figuresOf(revenue) {
  const ordered = revenue.sort();
  const quantile = (below) => {
    const place = below * (ordered.length - 1), lower = ordered[Math.floor(place)];
    return lower + (place % 1) * (ordered[Math.ceil(place)] - lower);
  };
  const tail = (1 - mixer.confidence) * ordered.length;
  const cvar = sum(ordered.map((value, at) => value * Math.min(Math.max(tail - at, 0), 1))) / tail;
  return {mean: sum(ordered) / ordered.length, p10: quantile(0.9), p50: quantile(0.5), p90: quantile(0.1), p99: quantile(0.01), cvar};
}

const sliders = [...document.querySelectorAll("#mixer [type=range]")];
const boxes = [...document.querySelectorAll("#mixer [type=number]")];

function update() {
  const shares = boxes.map((box) => Math.min(Math.max(Number(box.value), 0), 100) / 100);
  const figures = Object.fromEntries(Object.entries(figuresOf(revenueOf(shares))).map(([key, value]) => [key, sign * value]));
  for (const [key, value] of Object.entries(figures)) {
    document.getElementById(`mix-${key}`).value = (Math.round(value) + 0).toLocaleString("en-US").replace("-", "−");
  }
  document.getElementById("over-capacity").hidden = mixer.limits.every((limit) => dot(limit, shares) <= 1 + 1e-6);
  const chart = document.getElementById("chart-frontier");
  Plotly.restyle(chart, {x: [[figures.cvar]], y: [[figures.mean]]}, chart.data.length - 1);
}

sliders.forEach((slider, at) => {
  slider.value = boxes[at].value = Number((100 * mixer.best[at]).toFixed(2));
  for (const [moved, other] of [[slider, boxes[at]], [boxes[at], slider]]) {
    moved.addEventListener("input", () => { other.value = moved.value; update(); });
  }
});
update();
