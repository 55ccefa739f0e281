format_version: 1
name: cispr11-a-far-3m
title: CISPR 11 group 1 class A up to 20 kVA, 3 m FAR
standard: CISPR 11
edition: "not established"
site: far
distance_m: 3
detector: quasi-peak
source: >-
  Recalled, and not seen in any source.
notes:
- >-
  CISPR 11 allows 3 m only for small equipment: with its cables, inside a cylinder 1.2 m wide and 1.5 m
  high. Newer editions may allow more.
bands:
- frequency_hz: [30 MHz, 230 MHz]
  limit_dbuv_m: [52, 45]
  unverified: true
- frequency_hz: [230 MHz, 1000 MHz]
  limit_dbuv_m: 52
  unverified: true
