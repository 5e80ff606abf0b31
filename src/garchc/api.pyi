# Nothing for Python: the interface is api.pxd.
