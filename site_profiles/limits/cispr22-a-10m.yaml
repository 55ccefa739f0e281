format_version: 1
name: cispr22-a-10m
title: CISPR 22 class A, 10 m OATS
standard: CISPR 22
edition: "5.2 (2006)"
site: oats
distance_m: 10
detector: quasi-peak
source: >-
  Recalled, and not seen in any source.
bands:
- frequency_hz: [30 MHz, 230 MHz]
  limit_dbuv_m: 40
  unverified: true
- frequency_hz: [230 MHz, 1000 MHz]
  limit_dbuv_m: 47
  unverified: true
