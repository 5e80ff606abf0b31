"""The application on top of the library: the command line, the report and the reproductions.

Nothing else in the package imports it.
"""
