"""For a class: worked answers, the lessons as notebooks with their exercises, and the lab."""
