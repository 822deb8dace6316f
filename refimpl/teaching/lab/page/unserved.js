// A browser runs neither modules nor workers for a page that is opened as a file. Say so.
if (location.protocol === "file:") {
  document.querySelector("#loading progress").hidden = true;
  document.querySelector("#loading-text").textContent =
    "The lab needs a web server. In its folder, run python -m http.server --bind 127.0.0.1 " +
    "and open http://127.0.0.1:8000.";
}
