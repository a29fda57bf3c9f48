"""Fictional graphs in several modelling styles, with questions to train and measure the ranker on."""
