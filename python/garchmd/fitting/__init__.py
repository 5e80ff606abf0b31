"""Fitting one series or many, and the results."""
