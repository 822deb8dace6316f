// A single-bus solver in plain JavaScript: node solver.js CASE SCHEDULE
const fs = require("fs");

const [casePath, schedulePath] = process.argv.slice(2);
const { step_hours, market, devices } = JSON.parse(fs.readFileSync(casePath, "utf8"));
const number = (text) => String(text).split("/").map(Number).reduce((a, b) => a / b);
const demand = market.demand.map(number);

// Pour a device's energy into the valleys of the others' demand, up to one level.
function fill(device) {
  const [first, last] = device.window ?? [0, demand.length - 1];
  const open = (t) => device.available?.includes(t) ?? (first <= t && t <= last);
  const [power, count] = [number(device.power), device.count ?? 1];
  const upTo = (level) =>
    demand.map((d, t) => (open(t) ? Math.min(power, Math.max(0, (level - d) / count)) : 0));
  let [low, high] = [Math.min(...demand), Math.max(...demand) + count * power];
  for (let i = 0; i < 80; i++) {
    const middle = (low + high) / 2;
    const energy = upTo(middle).reduce((a, b) => a + b) * number(step_hours);
    if (energy < number(device.energy)) low = middle;
    else high = middle;
  }
  return upTo(high);
}

const profiles = devices.map(() => demand.map(() => 0));
for (let moved = true; moved; ) {
  moved = false;
  devices.forEach((device, j) => {
    const add = (sign) => profiles[j].forEach((u, t) => (demand[t] += sign * (device.count ?? 1) * u));
    add(-1);
    const [before, small] = [profiles[j], 1e-8 * number(device.power)];
    profiles[j] = fill(device);
    // A move counts unless it is small beside the device, or lost in the rounding of the demand.
    moved ||= profiles[j].some((u, t) => Math.abs(u - before[t]) > small + 1e-14 * Math.abs(demand[t]));
    add(1);
  });
}
const rows = [["device", ...demand.keys()], ...devices.map((d, j) => [d.id, ...profiles[j]])];
fs.writeFileSync(schedulePath, rows.join("\n") + "\n");
