"""GARCH(1,1) with known parameters: shocks, theory, simulation, forecasts and losses."""
