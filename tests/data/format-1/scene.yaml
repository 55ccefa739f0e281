format_version: 1
name: format-1
height_m: 1
emitters: [{frequency_hz: 300 MHz, dipoles: [{kind: electric, direction: [1, 0, 0], moment: 3e-6}]}]
