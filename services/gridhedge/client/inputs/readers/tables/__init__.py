"""CSV, xlsx and Parquet files as numbered rows of text, and the numbers in their cells."""
