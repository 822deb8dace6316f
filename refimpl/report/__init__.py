"""Results for people: text for the terminal, plots and HTML pages."""
