format_version: 1
name: cispr32-b-far-10m
title: CISPR 32 class B, 10 m FAR
standard: CISPR 32
edition: "2015"
site: far
distance_m: 10
detector: quasi-peak
source: >-
  Recalled, and not seen in any source.
bands:
- frequency_hz: [30 MHz, 230 MHz]
  limit_dbuv_m: [32, 25]
  unverified: true
- frequency_hz: [230 MHz, 1000 MHz]
  limit_dbuv_m: 32
  unverified: true
