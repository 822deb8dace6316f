// The page's side of the worker: one request at a time, and none for longer than a limit.

export class Python {
  #worker;
  #ready;
  #waiting;

  constructor(onProgress, limitSeconds) {
    this.onProgress = onProgress;
    this.limitSeconds = limitSeconds;
    this.#start();
  }

  #start() {
    this.#worker = new Worker("worker.js", { type: "module" });
    this.#ready = new Promise((resolve, reject) => {
      const fail = (cause) => {
        const error = new Error(`Python did not run: ${cause}. Check the connection, and reload.`);
        reject(error);
        this.#waiting?.reject(error);
      };
      this.#worker.onerror = (event) => fail(event.message ?? "worker.js did not load");
      this.#worker.onmessage = ({ data }) => {
        if (data.progress) this.onProgress(data.progress);
        else if (data.failure) fail(data.failure);
        else if (data.ready) resolve();
        else this.#waiting.resolve(JSON.parse(data.reply));
      };
    });
  }

  /** Python's reply. A request that outlasts the limit is given up, with the worker that has it. */
  async ask(request) {
    await this.#ready;
    let timer;
    return new Promise((resolve, reject) => {
      this.#waiting = { resolve, reject };
      timer = setTimeout(() => {
        this.#worker.terminate();
        this.#start();
        const error = `That took over ${this.limitSeconds} s, and was stopped. Try a smaller case.`;
        resolve({ error, about: "case" });
      }, 1000 * this.limitSeconds);
      this.#worker.postMessage(JSON.stringify(request));
    }).finally(() => clearTimeout(timer));
  }
}
