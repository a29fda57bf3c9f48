"""Checks of the meaning's compiler: against a plain evaluator, and on the way back from SPARQL."""
