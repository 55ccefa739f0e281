format_version: 1
name: quiet
description: An empty turntable
emitters: []
