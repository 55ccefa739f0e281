format_version: 1
name: cispr11-a-3m
title: CISPR 11 group 1 class A up to 20 kVA, 3 m OATS
standard: CISPR 11
edition: "not established"
site: oats
distance_m: 3
detector: quasi-peak
source: >-
  Second-hand, from the limit tables of mpylab 1.0.36 and a published review that agrees with them.
notes:
- >-
  CISPR 11 allows 3 m only for small equipment: with its cables, inside a cylinder 1.2 m wide and 1.5 m
  high. Newer editions may allow more.
bands:
- frequency_hz: [30 MHz, 230 MHz]
  limit_dbuv_m: 50
- frequency_hz: [230 MHz, 1000 MHz]
  limit_dbuv_m: 57
