"""Networks and dispatches that PyPSA exported, as a netCDF file or a folder of CSV files."""
