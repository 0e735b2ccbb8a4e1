// Downloading the run on show, and opening a run file.
import {save} from "./browser.js"
import {write} from "./text.js"

const MOST_BYTES = 10e6

export class Files {
  constructor($, send, tools) {
    this.$ = $
    $("download").onclick = () => {
      send({type: "download"})
      tools.closeMenus()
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
    $("close-file").onclick = () => send({type: "close"})
  }

  take({file, content}) { save(file, content) }

  // Says which file is on show, if one is.
  present(info) {
    this.$("opened").hidden = !info?.file
    write(this.$("opened-name"), info?.file ?? "")
    write(this.$("opened-about"), info?.file ? info.label : "")
  }
}
