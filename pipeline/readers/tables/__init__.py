"""From a CSV, xlsx or Parquet file to a `Table` of text cells, and from cells to numbers and times."""
