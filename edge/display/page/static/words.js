// What the crew reads. An ID that is not listed is shown as it is.

const lookUp = (table) => (id) => table[id] ?? String(id).replaceAll("_", " ");

export const alarmName = lookUp({
  apnoea: "Apnoea",
  no_pulse: "No pulse detected",
  no_sign_of_life: "No sign of life",
  compressions: "Compressions",
  pulse_low: "Pulse low",
  pulse_high: "Pulse high",
  resp_low: "Breathing slow",
  resp_high: "Breathing fast",
  transit_changed: "Transit changed",
  sensor_fault: "Radar fault",
  patient_gone: "Patient gone",
  resp_unreadable: "Can't read breaths",
  pulse_unreadable: "Can't read pulse",
  link_lost: "Uplink lost",
  topic_denied: "Uplink refused",
  storage_fault: "Storage fault",
  accessory_fault: "Accessory fault",
  recorder_fault: "Not recording",
});

export const reasonName = lookUp({
  sensor_fault: "Radar fault",
  no_patient: "No patient",
  acquiring: "Acquiring",
  movement: "Patient moving",
  low_quality: "Signal too poor",
  no_breaths: "No breaths",
  no_beats: "No beats",
  compressions: "Compressions",
  two_people: "Two people",
  frame_rate_too_low: "Frame rate too low",
  above_range: "Too fast to measure",
  below_range: "Too slow to measure",
  not_measured: "Not monitored",
});

export const stateName = lookUp({
  no_patient: "No patient found",
  acquiring: "Acquiring",
  monitoring: "Monitoring",
  disturbed: "Patient moving",
  sensor_fault: "Radar fault",
});

export const faultName = lookUp({
  no_frames: "The radar is silent: check its cable",
  not_finite: "The radar sends invalid data",
  frozen: "The radar's signal is frozen",
  clipped: "The echo is too strong: move the radar back",
  garbled: "The radar sends only noise: check its cables",
});

export const originName = lookUp({ simulated: "SIMULATED", replay: "REPLAY" });
export const typeName = lookUp({ adult: "Adult", child: "Child", infant: "Infant" });
export const MARKS = { high: "***", medium: "**", low: "*" };

export function minutes(seconds) {
  return `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
}
