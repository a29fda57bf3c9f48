"""The meaning of a question: typed, immutable and compositional."""
