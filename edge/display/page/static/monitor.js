// Puts the monitor's state on the screen, and sends the crew's commands.

import { showAim } from "./aim.js";
import { trendChart } from "./charts.js";
import { fetchTrend, follow, nowS, send } from "./link.js";
import { Sweep } from "./sweep.js";
import { Tones } from "./tones.js";
import * as words from "./words.js";

const FIRST_ANSWER_S = 2.5;
const QUIET_S = 120;
const TOAST_MS = 5000;
const $ = (id) => document.getElementById(id);

const RATES = {
  pulse: { wave: "pulse_mm", caption: "Heartbeat motion (not an ECG)", windowS: 6, leastMm: 0.01, alarms: ["no_pulse", "no_sign_of_life", "pulse_low", "pulse_high"] },
  resp: { wave: "breath_mm", caption: "Chest motion", windowS: 24, leastMm: 2, alarms: ["apnoea", "no_sign_of_life", "resp_low", "resp_high"] },
};
for (const [name, rate] of Object.entries(RATES)) {
  rate.sweep = new Sweep($(`${name}-wave`), rate);
  rate.trend = trendChart($(`${name}-trend`));
}
const tones = new Tones();

let state = null;
let readAtS = nowS();
let failure = null;
let traces = null;
let penS = 0;
let drawnAtS = 0;
let quietUntilS = 0;
let toastTimer;

const ageS = () => nowS() - readAtS;
const isLost = () => ageS() > (state?.stale_after_s ?? FIRST_ANSWER_S);
const currentReading = () => (isLost() ? null : (state?.reading ?? null));

// An unchanged text is left alone, or a screen reader would say it again.
function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function badge(id, text) {
  $(id).hidden = !text;
  write($(id), text || "");
}

function colour(element, priority) {
  if (priority) element.dataset.priority = priority;
  else delete element.dataset.priority;
}

function banner(headline, detail, priority = null, flashing = false) {
  write($("headline"), headline);
  write($("detail"), detail);
  colour($("banner"), priority);
  $("banner").classList.toggle("flashing", flashing && priority !== "low");
  const title = `${headline} - ${state?.device_id ?? "vitaledge"}`;
  if (document.title !== title) document.title = title;
}

function showLoss() {
  const known = state?.alarms?.alarms ?? [];
  const priority = known[0]?.priority === "high" ? "high" : "medium";
  const cause = failure ? "The monitor does not answer" : "The monitor gives no readings";
  const last = known.length ? `Last alarm: ${words.alarmName(known[0].id)}` : "Watch the patient";
  const detail = failure?.status === 401 ? "Add #token= and the page's token to the address" : `${cause}.\n${last}.`;
  banner(`${words.MARKS[priority]} No data`, detail, priority, true);
  const quietS = quietUntilS - nowS();
  tones.sound(quietS > 0 ? null : priority, quietS > 0 ? null : "lost");
  return quietS > 0 ? quietS : null;
}

function showAlarms(reading, report) {
  const [first, ...others] = report?.alarms ?? [];
  if (first) {
    const notes = [];
    if (first.state === "latched") notes.push("Ended: acknowledge to clear");
    else if (first.id === "apnoea" && reading?.no_breath_s) notes.push(`No breath for ${Math.round(reading.no_breath_s)} s`);
    else if (reading?.fault) notes.push(words.faultName(reading.fault));
    if (first.acknowledged) notes.push("Acknowledged");
    notes.push(...others.map((alarm) => `${words.MARKS[alarm.priority]}\u00a0${words.alarmName(alarm.id)}`));
    const unanswered = report.alarms.some((alarm) => !alarm.acknowledged && alarm.priority === first.priority);
    banner(`${words.MARKS[first.priority]} ${words.alarmName(first.id)}`, notes.join(" \u00b7 "), first.priority, unanswered);
  } else {
    banner(reading ? words.stateName(reading.state) : state ? "Starting" : "Connecting", "");
  }
  const audible = report?.audible ?? null;
  const sounding = audible && report.alarms.filter((alarm) => !alarm.acknowledged && alarm.priority === audible);
  tones.sound(audible, sounding && `${audible} ${sounding.map((alarm) => alarm.id)}`);
  const untilS = report?.audio_paused_until_s ?? null;
  return untilS === null ? null : Math.max(0, untilS - report.t_s);
}

function showRate(name, reading, report) {
  const part = (selector) => $(name).querySelector(selector);
  const value = reading?.[`${name}_per_min`] ?? null;
  const percent = Math.round(100 * (reading?.[`${name}_quality`] ?? 0));
  const shownNote = name === "pulse" && reading?.irregular ? "Irregular" : "";
  write(part(".value"), value === null ? "--" : String(Math.round(value)));
  write(part(".note"), !reading ? "No data" : value === null ? words.reasonName(reading[`${name}_reason`]) : shownNote);
  const watched = report && reading?.[`${name}_reason`] !== "not_measured";
  write(part(".limits"), watched ? `${report.limits[`${name}_high_per_min`]}\n${report.limits[`${name}_low_per_min`]}` : "");
  part(".quality").hidden = value === null;
  part(".quality").style.setProperty("--share", `${percent}%`);
  part(".quality").ariaLabel = `Quality ${percent} %`;
  const alarm = report?.alarms.find((one) => one.state === "active" && RATES[name].alarms.includes(one.id));
  colour($(name), alarm?.priority);
}

function showExtras(reading) {
  const extras = [["Transit", "ptt_ms", 0, "ms"], ["Velocity", "pwv_m_per_s", 1, "m/s"], ["Arrival", "arrival_ms", 0, "ms"]];
  const measured = extras.filter(([, key]) => state?.reading && state.reading[`${key.split("_")[0]}_reason`] !== "not_measured");
  const texts = measured.map(([name, key, digits, unit]) => `${name} ${reading?.[key]?.toFixed(digits) ?? "--"} ${unit}`);
  if (reading?.compressions_per_min) texts.push(`Compressions ${reading.compressions_per_min} /min`);
  if (reading?.second_person) texts.push("Second person in view");
  write($("extras"), texts.join("     "));
}

function render() {
  const lost = isLost();
  const reading = currentReading();
  const report = lost ? null : state?.alarms;
  if (!lost) quietUntilS = 0;
  const pausedS = lost ? showLoss() : showAlarms(reading, report);
  badge("origin", state && state.origin !== "live" && words.originName(state.origin));
  badge("paused", pausedS !== null && `Audio paused ${words.minutes(pausedS)}`);
  $("sound").hidden = !tones.blocked;
  write($("device"), state?.device_id ?? "");
  write($("patient"), report ? `${words.typeName(report.patient_type)}, ${report.in_episode ? "in episode" : "no episode"}` : "");
  for (const name in RATES) showRate(name, reading, report);
  showExtras(reading);
  document.body.classList.toggle("lost", lost);
  $("acknowledge").disabled = !report?.alarms.some((alarm) => !alarm.acknowledged);
  $("show-episode").disabled = !report;
  write($("pause"), pausedS === null ? "Pause audio" : "Resume audio");
  if (document.body.dataset.view === "aim") showAim(reading, traces?.profile);
}

function drawWaves() {
  const atS = nowS();
  if (document.hidden || document.body.dataset.view !== "waves") return;
  // A second of wave comes at a time, so the pen runs just over a second behind the newest.
  const endS = traces ? traces.start_s + 1 : 0;
  penS = Math.min(endS, Math.max(endS - 1.2, penS + atS - drawnAtS));
  drawnAtS = atS;
  const reading = currentReading();
  for (const [name, rate] of Object.entries(RATES)) {
    const drawn = rate.sweep.draw(reading?.present ? penS : null);
    write($(`${name}-scale`), drawn ? `${rate.caption}, ${rate.windowS} s` : "No waveform");
  }
}

async function drawTrends() {
  if (document.body.dataset.view !== "trends" || isLost() || !state?.alarms) return;
  const trend = await fetchTrend().catch(() => null);
  if (!trend) return;
  const agoMin = trend.t_s.map((tS) => (tS - trend.t_s.at(-1)) / 60);
  for (const [name, rate] of Object.entries(RATES)) {
    const limits = ["low", "high"].map((side) => agoMin.map(() => state.alarms.limits[`${name}_${side}_per_min`]));
    rate.trend.show([agoMin, trend[`${name}_per_min`], ...limits]);
  }
}

function receive(next, atS) {
  if (next.history_id !== state?.history_id) {
    traces = null;
    for (const rate of Object.values(RATES)) rate.sweep.clear();
  }
  [state, readAtS, failure] = [next, atS, null];
  for (traces of next.traces) {
    for (const rate of Object.values(RATES)) rate.sweep.add(traces.start_s, traces.rate_hz, traces[rate.wave]);
  }
  RATES.pulse.sweep.mark(next.reading?.beats_s ?? []);
  render();
}

async function command(name, fields = {}) {
  $("episode").close();
  const answer = await send({ command: name, ...fields }).catch(() => ({ message: "the monitor did not answer" }));
  clearTimeout(toastTimer);
  badge("toast", !answer.accepted && `Not confirmed: ${answer.message}`);
  toastTimer = setTimeout(() => badge("toast", ""), TOAST_MS);
}

function toggleView(view) {
  document.body.dataset.view = document.body.dataset.view === view ? "waves" : view;
  for (const one of ["trends", "aim"]) $(`show-${one}`).ariaPressed = String(document.body.dataset.view === one);
  render();
  drawTrends();
}

$("acknowledge").onclick = () => command("acknowledge");
$("pause").onclick = () => {
  const paused = !$("paused").hidden;
  if (isLost()) quietUntilS = paused ? 0 : nowS() + QUIET_S;
  else command(paused ? "resume_audio" : "pause_audio");
};
$("show-trends").onclick = () => toggleView("trends");
$("show-aim").onclick = () => toggleView("aim");
$("show-episode").onclick = () => {
  const running = state.alarms.in_episode;
  [$("starts").hidden, $("end").hidden] = [running, !running];
  write($("episode-question"), running ? "Ending the episode clears this patient's alarms and trends." : "Start an episode. Who is the patient?");
  $("episode").show();
};
for (const button of $("starts").children) button.onclick = () => command("start_episode", { patient_type: button.dataset.type });
$("end").onclick = () => command("end_episode");
$("cancel").onclick = () => $("episode").close();
addEventListener("click", () => {
  tones.unblock();
  navigator.wakeLock?.request().catch(() => {});
});
document.addEventListener("visibilitychange", render);

follow(receive, (error) => {
  failure = error;
  render();
});
setInterval(render, 200);
setInterval(drawWaves, 40);
setInterval(drawTrends, 2000);
