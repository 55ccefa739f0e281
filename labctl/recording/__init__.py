"""Writing, recovering and reading sessions."""
