"""What a graph has, as people mean it."""
