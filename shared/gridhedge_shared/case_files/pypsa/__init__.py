"""Networks that PyPSA has saved, as a folder of CSV files or as netCDF."""
