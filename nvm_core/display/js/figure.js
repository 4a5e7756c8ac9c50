// The whole figure. anywidget calls render in Jupyter, and a built page calls it itself.

/** @import { Figure, Settings } from "./types.js" */
import { DARKEST_AGE } from "./agents.js";
import { TOOLS } from "./brush.js";
import { shadeColour, SHADES } from "./canvas.js";
import { Controls } from "./controls.js";
import { button, element, menu, swatch } from "./dom.js";
import { readLink } from "./link.js";
import { Panel } from "./panel.js";
import { Player } from "./player.js";
import { Simulation } from "./simulation.js";
import { noTheory } from "./theory.js";
import { stateName } from "./words.js";

/** The plot of m covers so many seconds of play. */
const SECONDS_SHOWN = 10;
/** Milliseconds between changes of the text while playing. Faster figures could not be read. */
const TEXT_INTERVAL = 250;

/** @type {(explain: boolean, hint: HTMLElement) => HTMLElement} */
function legend(explain, hint) {
  const states = [1, -1].map((state) => {
    const shades = [0, SHADES - 1].map((shade) => `rgb(${shadeColour(state, shade)})`);
    return element("span", {}, swatch(`linear-gradient(to right, ${shades})`), stateName(state));
  });
  const notes = explain
    ? ["The numbers are ages."]
    : [`darker with age, up to ${DARKEST_AGE}.`, "Bars: shares by age. Dashes: the theory."];
  const spans = notes.map((note) => element("span", {}, note));
  return element("div", { class: "nvm-legend" }, ...states, ...spans, hint);
}

class LiveFigure {
  /** The fraction of an attempt that is carried over to the next frame. */
  owed = 0;
  textDue = 0;

  /**
   * @param {Figure} figure
   * @param {AbortSignal} signal
   */
  constructor(figure, signal) {
    const { explain, influenceControls } = figure;
    this.simulation = new Simulation(figure, figure.settings);
    this.controls = new Controls(this.simulation, (changes) => this.change(changes));
    this.panels = figure.models.map(({ name }, k) =>
      new Panel(name, explain, () => this.simulation.crowds[k], (message) => this.changed(message))
    );
    this.playButton = button("Play", () => this.play(!this.player.playing));
    this.clock = element("span", { class: "nvm-clock" });
    this.status = element("div", { class: "nvm-status", role: "status" });
    const stepButton = button(explain ? "One attempt" : "One step", () => this.step());
    const restartButton = button("Restart", () => this.change({ seed: this.settings.seed }));
    (explain ? stepButton : this.playButton).classList.add("nvm-main");
    const panels = this.panels.map((panel) => panel.root);
    this.hint = element("span");
    this.chooseTool("flip");
    const toolNames = Object.entries(TOOLS).map(([key, { name }]) => [key, name]);
    const influence = element(
      "div",
      { class: "nvm-row nvm-influence" },
      element("label", {}, "Law", this.controls.law),
      element("label", {}, "Brush", menu("Brush", toolNames, (key) => this.chooseTool(key))),
    );
    const folded = () =>
      element("details", {}, element("summary", {}, "Law of influence and zealots"), influence);
    this.root = element(
      "div",
      {
        // MathJax would typeset a name with dollar signs.
        class: "nvm-figure tex2jax_ignore mathjax_ignore",
        role: "group",
        "aria-label": figure.alt,
      },
      element("div", { class: "nvm-row" }, this.playButton, stepButton, restartButton, this.clock),
      element("div", { class: "nvm-noise" }, this.controls.noise),
      influenceControls ? influence : "",
      element("div", { class: "nvm-panels" }, ...panels),
      legend(explain, this.hint),
      ...this.controls.others,
      influenceControls ? "" : folded(),
      this.status,
    );
    this.root.addEventListener("keydown", (event) => {
      // Plain keys would otherwise turn the book's pages, or edit a notebook's cells.
      if (!event.ctrlKey && !event.metaKey && !event.altKey) event.stopPropagation();
    });
    this.player = new Player(this.root, this.advance.bind(this), this.draw.bind(this), signal);
    const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)").matches;
    if (!explain && !reducedMotion) this.play(true);
  }

  get settings() {
    return this.simulation.settings;
  }

  /** @param {string} key */
  chooseTool(key) {
    for (const { brush } of this.panels) brush.tool = TOOLS[key];
    const gesture = this.simulation.figure.explain ? "Click or tap" : "Drag";
    this.hint.textContent = `${gesture} to ${TOOLS[key].name}.`;
  }

  /** @param {boolean} playing */
  play(playing) {
    this.player.playing = playing;
    this.playButton.textContent = playing ? "Pause" : "Play";
    this.changed(playing ? undefined : this.panels.map((panel) => panel.summary()).join(" "));
  }

  step() {
    this.simulation.advance(this.simulation.figure.explain ? 1 : this.simulation.graph.size);
    this.play(false);
  }

  /** @param {Partial<Settings>} changes */
  change(changes) {
    this.simulation.change(changes);
    if ("graph" in changes) { for (const { brush } of this.panels) brush.hide(); }
    // A model's name may state the law that it was given, so each panel says if that has changed.
    const { laws, settings: given } = this.simulation.figure;
    const { law } = this.settings;
    for (const { lawNote } of this.panels) {
      lawNote.textContent = law === given.law ? "" : `Law changed to: ${laws[law].name}`;
    }
    this.controls.update();
    this.changed();
  }

  /** @param {string} [message] What a screen reader should say. */
  changed(message) {
    if (message) this.status.textContent = message;
    this.player.requestFrame();
  }

  followLink() {
    const linked = readLink(this.simulation.figure);
    if (!linked) return;
    this.change(linked);
    this.root.scrollIntoView({ block: "center" });
  }

  /** @type {(seconds: number, deadline: number) => void} */
  advance(seconds, deadline) {
    // Time stops during a stroke, or flipped agents would change back before it ended.
    if (this.panels.some(({ brush }) => brush.stroke)) return;
    this.owed += seconds * this.settings.speed * this.simulation.graph.size;
    this.simulation.advance(Math.floor(this.owed), deadline);
    this.owed %= 1;
  }

  draw() {
    const { figure, crowds: [{ attempts, time }], graph } = this.simulation;
    const withText = !this.player.playing || figure.explain || performance.now() > this.textDue;
    const theories = figure.explain ? [] : this.simulation.theories();
    const span = Math.max(SECONDS_SHOWN * this.settings.speed, 1);
    this.panels.forEach((panel, k) => panel.draw(theories[k] ?? noTheory(""), span, withText));
    if (!withText) return;
    this.textDue = performance.now() + TEXT_INTERVAL;
    const now = figure.explain ? `attempt ${attempts}` : `t = ${Math.floor(time)}`;
    this.clock.textContent = `${graph.size.toLocaleString("en")} agents, ${now}`;
  }
}

/**
 * Put the figure into `el`, in place of anything that is there. Returns a function that ends it.
 * @param {{model: {get: (name: "figure") => Figure}, el: HTMLElement}} widget
 */
export function render({ model, el }) {
  const lifetime = new AbortController();
  const { signal } = lifetime;
  const figure = new LiveFigure(model.get("figure"), signal);
  el.replaceChildren(figure.root);
  figure.followLink();
  addEventListener("hashchange", () => figure.followLink(), { signal });
  return () => lifetime.abort();
}
