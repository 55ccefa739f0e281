"""The operator's console: a local web application."""
