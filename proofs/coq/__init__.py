"""The machine-checked theorems: their Coq sources, and the code that compiles and inspects them."""
