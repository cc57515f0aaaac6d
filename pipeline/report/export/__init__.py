"""Views as xlsx, CSV and Parquet files."""
