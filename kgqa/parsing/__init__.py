"""The learned parser: from a question and the schema view to meanings."""
