"""Is the persistence real? Break tests, model monitoring and long-memory look-alikes."""
