"""Opening folders, text files, workbooks and Parquet files, to give rows of text."""
