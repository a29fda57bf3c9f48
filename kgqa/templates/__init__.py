"""Question templates, learned from unpaired logs of questions and queries (Zheng et al., 2015)."""
