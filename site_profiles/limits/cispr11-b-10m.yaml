format_version: 1
name: cispr11-b-10m
title: CISPR 11 group 1 class B, 10 m OATS
standard: CISPR 11
edition: "not established"
site: oats
distance_m: 10
detector: quasi-peak
source: >-
  Second-hand, from the limit tables of mpylab 1.0.36 and a published review that agrees with them.
bands:
- frequency_hz: [30 MHz, 230 MHz]
  limit_dbuv_m: 30
- frequency_hz: [230 MHz, 1000 MHz]
  limit_dbuv_m: 37
