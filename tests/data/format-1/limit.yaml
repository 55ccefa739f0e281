format_version: 1
name: format-1
standard: Example
edition: "1"
site: oats
distance_m: 10
detector: quasi-peak
source: Invented
bands: [{frequency_hz: [297 MHz, 303 MHz], limit_dbuv_m: [37]}]
