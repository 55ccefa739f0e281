format_version: 1
name: cispr32-a-10m
title: CISPR 32 class A, 10 m OATS
standard: CISPR 32
edition: "2012 and 2015"
site: oats
distance_m: 10
detector: quasi-peak
source: >-
  Second-hand, from a test report and the limit tables of mpylab 1.0.36.
bands:
- frequency_hz: [30 MHz, 230 MHz]
  limit_dbuv_m: 40
- frequency_hz: [230 MHz, 1000 MHz]
  limit_dbuv_m: 47
