"""Oxigraph in child processes. It cannot interrupt a query, but a process can be ended."""
