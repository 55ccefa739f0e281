format_version: 1
name: cispr32-b-3m
title: CISPR 32 class B, 3 m OATS
standard: CISPR 32
edition: "2012 and 2015"
site: oats
distance_m: 3
detector: quasi-peak
source: >-
  Second-hand, from tables A.4 and A.5 of CISPR 32:2012 as quoted on the IEEE emc-pstc list, and from a test
  report.
bands:
- frequency_hz: [30 MHz, 230 MHz]
  limit_dbuv_m: 40
- frequency_hz: [230 MHz, 1000 MHz]
  limit_dbuv_m: 47
