// The other seeds: their band behind the run's curve, and the verdict in words.
import {write} from "./text.js"

export const BAND_OPACITY = 0.2

export function drawSeedBand(context, overlay, band, colour) {
  const edge = values => Array.from(band.spent, (spent, i) => [overlay.x(spent), Math.max(-1e4, Math.min(overlay.y(values[i]), 1e4))])
  Object.assign(context, {fillStyle: colour, globalAlpha: BAND_OPACITY})
  for (const [lower, upper] of [[band.lowest, band.highest], [band.low, band.high]]) {
    context.beginPath()
    for (const point of [...edge(lower), ...edge(upper).reverse()]) context.lineTo(...point)
    context.fill()
  }
  context.globalAlpha = 1
}

export class Verdict {
  constructor($, send) {
    this.$ = $
    $("against").onchange = () => send({type: "against", choice: $("against").value})
    $("run-seeds").onclick = () => send({type: "seeds"})
  }

  // The report is null while there is none for the run on show.
  show(report) {
    const {$} = this
    $("luck").hidden = !report
    if (!report) return
    write($("verdict"), report.verdict)
    write($("evidence"), report.evidence)
    $("luck").title = report.change && `Compared with ${report.change}`
    $("run-seeds").hidden = !report.startable
    $("against").hidden = report.baselines.length < 2
    // An open menu would close if its options were replaced.
    if (String(report.baselines) !== this.offered) {
      this.offered = String(report.baselines)
      $("against").replaceChildren(...report.baselines.map(([choice, title]) => new Option(title, choice)))
    }
    if ($("against").value !== report.against) $("against").value = report.against
  }
}
