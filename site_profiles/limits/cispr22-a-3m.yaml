format_version: 1
name: cispr22-a-3m
title: CISPR 22 class A, 3 m OATS
standard: CISPR 22
edition: "5.2 (2006)"
site: oats
distance_m: 3
detector: quasi-peak
source: >-
  The values of cispr22-a-10m, plus 10 dB.
notes:
- >-
  CISPR 22 states this limit at 10 m only. The 3 m values add 10 dB, as the tables of CISPR 32 do.
bands:
- frequency_hz: [30 MHz, 230 MHz]
  limit_dbuv_m: 50
  unverified: true
- frequency_hz: [230 MHz, 1000 MHz]
  limit_dbuv_m: 57
  unverified: true
