"""Errors, options, parameters, arrays, memory and files."""
