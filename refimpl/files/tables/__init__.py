"""Tables, documents and time series, in whatever form users have them."""
