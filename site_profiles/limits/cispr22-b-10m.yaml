format_version: 1
name: cispr22-b-10m
title: CISPR 22 class B, 10 m OATS
standard: CISPR 22
edition: "5.2 (2006)"
site: oats
distance_m: 10
detector: quasi-peak
source: >-
  Table 1 of Lee, Chung and Choi (2010), which cites edition 5.2. Not checked against the standard.
bands:
- frequency_hz: [30 MHz, 230 MHz]
  limit_dbuv_m: 30
  unverified: true
- frequency_hz: [230 MHz, 1000 MHz]
  limit_dbuv_m: 37
  unverified: true
