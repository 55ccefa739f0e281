"""The YAML documents that people write: sites, plans and scenes."""
