"""The lab: a static site that runs the core in a browser. `page` has its HTML and scripts."""
