// The choice of the two variables on show, and of where the others are held.

export class Slice {
  axes = [0, 1]

  constructor($, onChange) {
    this.$ = $
    $("through").onchange = onChange
    for (const [i, id] of ["x-axis", "y-axis"].entries()) {
      $(id).onchange = () => {
        const axis = Number($(id).value)
        if (this.axes[1 - i] === axis) this.axes[1 - i] = this.axes[i]
        this.axes[i] = axis
        onChange()
      }
    }
  }

  present(view) { if (view.axes.length === 2) this.axes = [...view.axes] }

  get viewpoint() { return {axes: [...this.axes], centre: this.$("through").value === "centre"} }
}
