"""Secular equations."""
