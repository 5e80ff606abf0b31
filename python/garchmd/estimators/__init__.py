"""The estimators, one to a file, each a small frozen value."""
