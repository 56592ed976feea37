// Alarm sounds, after IEC 60601-1-8: ten pulses for high priority, three for medium, one for low.

// The rhythms are the buzzer's, in edge/runtime/rig/patterns.py.
const FIVE = [0, 0.25, 0.5, 1.0, 1.25];
const BURSTS = {
  high: { startsS: [...FIVE, ...FIVE.map((s) => s + 2.25)], lengthS: 0.15, everyS: 8, hz: 880, gain: 0.9 },
  medium: { startsS: [0, 0.4, 0.8], lengthS: 0.2, everyS: 15, hz: 660, gain: 0.7 },
  low: { startsS: [0], lengthS: 0.2, everyS: 30, hz: 520, gain: 0.5 },
};

export class Tones {
  #context = new AudioContext();
  #output = null;
  #cause = null;
  #nextS = 0;

  // A browser makes no sound until its page has been touched.
  get blocked() {
    return this.#context.state !== "running";
  }

  unblock() {
    this.#context.resume();
  }

  // Call it often. A new cause is heard at once, not at the next repeat of the old one.
  sound(priority, cause) {
    if (cause !== this.#cause) {
      this.#output?.disconnect();
      [this.#cause, this.#nextS] = [cause, 0];
    }
    const burst = BURSTS[priority];
    const atS = this.#context.currentTime;
    if (!burst || this.blocked || atS < this.#nextS) return;
    this.#nextS = atS + burst.everyS;
    this.#output?.disconnect();
    this.#output = new GainNode(this.#context, { gain: burst.gain });
    this.#output.connect(this.#context.destination);
    for (const startS of burst.startsS) this.#pulse(atS + 0.05 + startS, burst);
  }

  #pulse(atS, { lengthS, hz }) {
    // Harmonics make a tone easier to hear and to place beside an engine.
    const periodicWave = new PeriodicWave(this.#context, { imag: [0, 1, 0.6, 0.5, 0.4, 0.3] });
    const tone = new OscillatorNode(this.#context, { frequency: hz, periodicWave });
    const envelope = new GainNode(this.#context, { gain: 0 });
    envelope.gain.setValueAtTime(0, atS).linearRampToValueAtTime(1, atS + 0.02);
    envelope.gain.setValueAtTime(1, atS + lengthS - 0.02).linearRampToValueAtTime(0, atS + lengthS);
    tone.connect(envelope).connect(this.#output);
    tone.start(atS);
    tone.stop(atS + lengthS);
  }
}
