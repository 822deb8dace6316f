// Runs flexcert in Pyodide, away from the page's thread. Each message is one request, as JSON.

async function fetched(name) {
  const response = await fetch(name);
  if (!response.ok) throw new Error(`${name} is missing (status ${response.status})`);
  return response;
}

async function start() {
  const settings = await (await fetched("lab.json")).json();
  const indexURL = new URL(settings.pyodide, location.href).href;
  postMessage({ progress: "Loading Python…" });
  const { loadPyodide } = await import(`${indexURL}pyodide.mjs`);
  const [pyodide, code] = await Promise.all([
    loadPyodide({ indexURL }),
    fetched("refimpl.zip").then((response) => response.arrayBuffer()),
  ]);
  postMessage({ progress: "Loading flexcert…" });
  pyodide.unpackArchive(code, "zip");
  return pyodide.pyimport("refimpl.teaching.lab.bridge").answer;
}

start().then(
  (answer) => {
    onmessage = ({ data }) => postMessage({ reply: answer(data) });
    postMessage({ ready: true });
  },
  (error) => postMessage({ failure: String(error.message ?? error) }),
);
