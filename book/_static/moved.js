// Links to an equation or a figure name its page. This forwards those that now stand on another.
{
  /** @type {Record<string, string[]>} */
  const anchorsByPage = {
    "appendix-cycles": ["fig-cycle-period"],
    "appendix-degrees": ["equation-eq-degrees-spell", "fig-degrees-failure", "fig-degrees-hubs"],
    "appendix-kernels": ["fig-kernel-bistable", "fig-kernel-frozen"],
    "appendix-langevin": ["equation-eq-size-noise"],
    "appendix-late-order": [
      "equation-eq-power-feedback",
      "equation-eq-power-local-exponent",
      "equation-eq-power-ordering-time",
      "equation-eq-power-signed-age",
      "equation-eq-power-threshold-decay",
      "equation-eq-power-threshold-state",
      "equation-eq-power-turning",
      "fig-power-turning",
    ],
    "appendix-neighbours": [
      "equation-eq-neighbours-annealed",
      "equation-eq-neighbours-pairs",
      "fig-neighbours-artime",
      "fig-neighbours-carro",
    ],
    "appendix-networks": [
      "equation-eq-network-age-ceiling",
      "equation-eq-network-bound",
      "fig-network-threshold",
    ],
    "appendix-response": [
      "equation-eq-delay",
      "equation-eq-response-sums",
      "equation-eq-spectrum-free",
      "equation-eq-spell-transform",
      "equation-eq-susceptibility-critical",
    ],
    "theorem": [
      "equation-eq-kernel-orders",
      "equation-eq-kernel-response",
      "equation-eq-kernel-title",
    ],
  };

  const anchor = location.hash.slice(1);
  const page = Object.keys(anchorsByPage).find((name) => anchorsByPage[name].includes(anchor));
  const chapters = new URL("../book/", document.currentScript.src);
  document.addEventListener("DOMContentLoaded", () => {
    if (page && !document.getElementById(anchor)) {
      location.replace(new URL(`${page}.html#${anchor}`, chapters));
    }
  });
}
