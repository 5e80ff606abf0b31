"""The compiled core of garchmd. Only ``garchc.api``, for Cython, is public."""
