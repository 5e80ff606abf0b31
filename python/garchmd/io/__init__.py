"""Reading price and return files, and writing results."""
