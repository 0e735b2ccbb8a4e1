// The File menu: pictures, the export, the run on show, and opening a run file.
import {save} from "./browser.js"
import {saveSlide} from "./slide.js"
import {write} from "./text.js"

const MOST_BYTES = 10e6

export class Files {
  constructor(playback) {
    const {$, send, tools, display} = playback
    Object.assign(this, {$, root: playback.root})
    const items = {
      "save-stage": () => saveSlide(playback, false),
      "save-view": () => saveSlide(playback, true),
      download: () => send({type: "download"}),
      export: () => {
        // The file has this view, and plays from the start.
        const {step, phase, region, ...view} = display.read()
        send({type: "export", view})
        this.wait(true)
      },
    }
    for (const [id, act] of Object.entries(items)) {
      $(id).onclick = () => {
        tools.closeMenus()
        act()
      }
    }
    $("open").onclick = () => $("upload").click()
    $("upload").onchange = () => {
      const [file] = $("upload").files
      tools.closeMenus()
      if (file?.size > MOST_BYTES) tools.tell(["That file was not opened:", `${file.name} is over the page's limit of 10 MB`])
      else if (file) {
        const reader = new FileReader()
        reader.onload = () => send({type: "open", name: file.name, content: reader.result.split(",")[1] ?? ""})
        reader.readAsDataURL(file)
      }
      $("upload").value = ""
    }
    $("adopt").onclick = () => send({type: "adopt"})
    $("close-file").onclick = () => send({type: "close"})
  }

  take({file, content, exported}) {
    if (exported) this.wait(false)
    if (file) save(file, content)
  }

  wait(exporting) {
    this.$("export").disabled = exporting
    write(this.$("file").firstElementChild, exporting ? "Exporting…" : "File")
  }

  // Says which file is on show, if one is.
  present(info) {
    this.root.classList.toggle("from-file", Boolean(info?.file))
    this.$("opened").hidden = !info?.file
    write(this.$("opened-name"), info?.file ?? "")
    write(this.$("opened-about"), info?.file ? info.label : "")
  }
}
