"""One ranking of the readings that all the parsers propose, with a confidence, or a reason to give none."""
