"""Agents: the literal rules, the compiled engines and long runs."""
