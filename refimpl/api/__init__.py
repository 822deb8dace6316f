"""The public functions. They open the inputs, choose a method and return a result."""
