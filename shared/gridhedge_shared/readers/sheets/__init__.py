"""CSV, xlsx and Parquet files as numbered rows of text."""
