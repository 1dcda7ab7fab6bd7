const input = require("fs").createReadStream(process.env.BENCH_FILE, "latin1");
let lines = 0;
let bytes = 0;
require("readline")
  .createInterface({ input })
  .on("line", (/** @type {string} */ line) => {
    lines += 1;
    bytes += line.length;
  })
  .on("close", () => console.log(`${lines} ${bytes}`));
