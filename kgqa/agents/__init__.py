"""A graph as tools for an LLM agent. `kgqa.agents.server` offers them over MCP, with the extra ``mcp``."""

from kgqa.agents.tools import Tools

__all__ = ["Tools"]
