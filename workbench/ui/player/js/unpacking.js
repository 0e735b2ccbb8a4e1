// Reads what packing.py wrote. Arrays come out as Bokeh's, as they do from a server.

export function unpack(buffer) {
  const bytes = new Uint8Array(buffer)
  const {ndarray} = Bokeh.require("core/util/ndarray")
  let at = 4 + new DataView(buffer).getUint32(0, true)
  return JSON.parse(new TextDecoder().decode(bytes.subarray(4, at)), (_, value) => {
    if (!value?.$dtype) return value
    const {$dtype: dtype, shape, width} = value
    const count = shape.reduce((product, side) => product * side, 1)
    const whole = new Uint8Array(count * width)
    for (let byte = 0; byte < width; byte++) {
      for (let i = 0; i < count; i++) whole[i * width + byte] = bytes[at++]
    }
    return ndarray(whole.buffer, {dtype, shape})
  })
}

export function fromSocket({rows, ...message}) {
  return rows ? {...message, ...unpack(rows.buffer)} : message
}
