"""What both PDF reports are made of: blocks of plain data, which a Typst template lays out."""
