'use strict';
// Unpacks the columns of tools/gst-vq/report/packing.cc. Only those that are looked at are unpacked.

async function unpack({scale, bytes: text}) {
  const binary = atob(text);
  const packed = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; ++i) packed[i] = binary.charCodeAt(i);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream('deflate'));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const values = new Float64Array(bytes.length);
  let count = 0;
  for (let i = 0, sum = 0; i < bytes.length; ++count) {
    let code = 0;
    for (let weight = 1, more = true; more; weight *= 128, ++i) {
      code += (bytes[i] & 127) * weight;
      more = bytes[i] > 127;
    }
    sum += code % 2 ? (code - 1) / 2 : -code / 2;
    values[count] = code ? sum / scale : NaN;
  }
  return values.slice(0, count);
}

/** Gives each of those columns that the table has its `values`. */
function load(table, names) {
  return Promise.all(names.filter((name) => table[name]).map(async (name) => {
    table[name].values = await (table[name].unpacking ??= unpack(table[name]));
  }));
}

/** The first index whose value is at least that, in values that rise. */
function firstAtLeast(values, wanted) {
  let low = 0;
  for (let high = values.length; low < high;) {
    const middle = (low + high) >> 1;
    if (values[middle] < wanted)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}
