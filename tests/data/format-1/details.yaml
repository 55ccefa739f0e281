format_version: 1
eut: Example EUT
lab: Example lab
