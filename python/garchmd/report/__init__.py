"""The HTML report: analysing a series, putting the results in words, and laying out the page."""
